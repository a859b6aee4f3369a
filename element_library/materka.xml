<?xml version="1.0" encoding="UTF-8"?>
<!-- After Materka and Kacprzak, with the free exponent and slope that simulators add. The gate
     drive is scaled by the data's swing, not by pinch-off, so that it suits enhancement mode. -->
<Library version="3">
  <Element model="Materka" type="Source" branch="DS">
    <Parameter name="idss" unit="A" start="0.8*Imax" lower="0" upper="20*Imax" spread="Imax/3" role="amplitude" law="power" drift="-1"/>
    <Parameter name="ss" unit="1/V" start="0.05/Vdmax" lower="-0.7/Vdmax" upper="10/Vdmax" spread="0.3/Vdmax" role="shape"/>
    <Parameter name="vp" unit="V" start="Vt - 0.1*Vswing" lower="Vt - 4*Vswing" upper="Vt + 3*Vswing" spread="Vswing/4" role="shape" law="linear"/>
    <Parameter name="gamma" start="0" lower="-2*Vswing/Vdmax" upper="2*Vswing/Vdmax" spread="0.15*Vswing/Vdmax" role="shape"/>
    <Parameter name="e" start="1.5" lower="1" upper="5" spread="0.4" role="shape"/>
    <Parameter name="ke" start="-0.4" lower="-0.95" upper="0.2" spread="0.2"/>
    <Parameter name="alpha" unit="1/V" start="2/Vknee" lower="0.02/Vknee" upper="50/Vknee" log="true" role="shape" law="power"/>
    <Parameter name="kg" start="0.3" lower="0" upper="30" spread="0.7"/>
    <Parameter name="width" start="0.1" lower="0.01" upper="2" log="true"/>
    <Node name="u">width*softplus((vg - vp - gamma*vd)/(width*Vswing))</Node>
    <Current>idss*ramp(1 + ss*vd, 0.1)*power(u, e*(1 + ke*tanh(u*u/2)))*tanh(alpha*vd/(1 + kg*abs(u)))</Current>
  </Element>

  <!-- C = c10/sqrt(1 - k1 v) + c1s, constant once k1 v passes 0.8. -->
  <Element model="Materka" type="Capacitor" branch="GS GD" pinned="true">
    <Parameter name="c10" unit="F" start="C/2" lower="0" upper="30*C" spread="C/2" role="amplitude"/>
    <Parameter name="c1s" unit="F" start="C/2" lower="0" upper="10*C" spread="C/2" role="amplitude"/>
    <Parameter name="k1" unit="1/V" start="1/(Vf + 0.5)" lower="0.01/(Vf + Vdmax)" upper="10" log="true" role="shape"/>
    <Let name="over">ramp(k1*v - 0.8, 0.05)</Let>
    <Charge>c10/k1*(over/sqrt(0.2) - 2*sqrt(1 - k1*v + over)) + c1s*v</Charge>
  </Element>

  <!-- Forward conduction and reverse breakdown. -->
  <Element model="Materka" type="Diode" branch="GS GD">
    <Parameter name="vj" unit="V" start="Vf + 0.25" lower="0.1" upper="Vf + 10" spread="0.1" law="linear"/>
    <Parameter name="nvt" unit="V" start="0.05" lower="0.02" upper="1" log="true" spread="0.5" law="power" drift="1"/>
    <Parameter name="ib" unit="A" start="Igr/3" lower="0" upper="100*Igr" spread="Igr/2" law="power"/>
    <Parameter name="vb" unit="V" start="0.7*Vreverse" lower="0" upper="3*Vreverse" spread="Vreverse/4" role="shape"/>
    <Parameter name="wb" unit="V" start="Vreverse/5" lower="Vreverse/100" upper="3*Vreverse" log="true"/>
    <Let name="forward">softplus((v - vj)/nvt) - softplus(-vj/nvt)</Let>
    <Let name="reverse">softplus(-(v + vb)/wb) - softplus(-vb/wb)</Let>
    <Current>100*Igf*forward - ib*reverse</Current>
  </Element>
</Library>
