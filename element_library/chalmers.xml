<?xml version="1.0" encoding="UTF-8"?>
<!-- After Angelov, Zirath and Rorsman. -->
<Library version="2">
  <!-- The cubic's coefficients are arranged so that it always rises: the channel cannot turn
       on again below pinch-off. -->
  <Element model="Chalmers" type="Source" branch="DS">
    <Parameter name="ipk" unit="A" start="0.55*Imax" lower="0" upper="10*Imax" spread="Imax/4" role="amplitude" law="power" drift="-1"/>
    <Parameter name="vpk" unit="V" start="Vt + 0.55*Vswing" lower="Vt - 3*Vswing" upper="Vt + 5*Vswing" spread="Vswing/3" role="shape" law="linear"/>
    <Parameter name="p1" unit="1/V" start="1.8/Vswing" lower="0.1/Vswing" upper="20/Vswing" log="true" spread="0.5" role="shape" law="power"/>
    <Parameter name="p2" start="0" lower="-3" upper="3" spread="0.2"/>
    <Parameter name="p3" start="0.05" lower="0" upper="3" spread="0.1"/>
    <Parameter name="lambda" unit="1/V" start="0.05/Vdmax" lower="-0.7/Vdmax" upper="10/Vdmax" spread="0.3/Vdmax" role="shape"/>
    <Parameter name="alphar" unit="1/V" start="1.5/Vknee" lower="0.02/Vknee" upper="20/Vknee" log="true" role="shape" law="power"/>
    <Parameter name="alphas" start="0" lower="-0.45" upper="2" spread="0.3"/>
    <Parameter name="dvpk" unit="V" start="0" lower="-3*Vswing" upper="3*Vswing" spread="Vswing/5" role="shape"/>
    <Parameter name="avpk" unit="1/V" start="1.5/Vdmax" lower="0.3/Vdmax" upper="10/Vknee" log="true" role="shape"/>
    <Node name="x">p1*(vg - vpk + dvpk*tanh(avpk*vd))</Node>
    <Let name="open">1 + tanh(x*(1 + x*(p2 + x*(p2*p2/3 + p3))))</Let>
    <Current>ipk*open*ramp(1 + lambda*vd, 0.1)*tanh(alphar*(1 + alphas*open)*vd)</Current>
  </Element>

  <!-- p + ln cosh p is softplus(2p) but for a constant. -->
  <Element model="Chalmers" type="Capacitor" branch="GS GD">
    <Parameter name="cpi" unit="F" start="0.6*C" lower="0" upper="10*C" spread="C/2" role="amplitude"/>
    <Parameter name="c0" unit="F" start="0.3*C" lower="0" upper="30*C" spread="C/2" role="amplitude"/>
    <Parameter name="v0" unit="V" start="Vt" lower="Vt - 3*Vswing - 2*Vreverse" upper="Vt + 5*Vswing" spread="Vc/2" role="shape"/>
    <Parameter name="p11" unit="1/V" start="2/Vc" lower="0.2/(Vswing + Vdmax)" upper="40/Vswing" log="true" role="shape"/>
    <Parameter name="p111" start="0" lower="-1" upper="1" spread="0.2*Vc/(Vc + Vdmax)"/>
    <Parameter name="p20" start="0" lower="-3" upper="3" spread="0.5" role="shape"/>
    <Parameter name="p21" unit="1/V" start="0" lower="-10/Vknee" upper="10/Vknee" spread="0.5/Vdmax" role="shape"/>
    <Node name="p">2*p11*(v - v0 + p111*vd)</Node>
    <Charge>cpi*v + c0*(1 + tanh(p20 + p21*vd))*softplus(p)/p11</Charge>
  </Element>

  <!-- Exponential below vj, a straight line above. -->
  <Element model="Chalmers" type="Diode" branch="GS GD">
    <Parameter name="ij" unit="A" start="Igf" lower="Igf/1000" upper="1000*Igf" log="true"/>
    <Parameter name="vj" unit="V" start="Vf" lower="0.1" upper="Vf + 10" spread="0.1" law="linear"/>
    <Parameter name="pg" unit="1/V" start="15" lower="0.5" upper="50" log="true" spread="0.5" law="power" drift="-1"/>
    <Current>ij*(softplus(pg*(v - vj)) - softplus(-pg*vj))</Current>
  </Element>
</Library>
