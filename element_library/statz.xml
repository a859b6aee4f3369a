<?xml version="1.0" encoding="UTF-8"?>
<!-- After Statz, Newman, Smith, Pucel and Haus. Drain and source change places smoothly. -->
<Library version="3">
  <Element model="Statz" type="Source" branch="DS">
    <Parameter name="beta" unit="A" start="1.6*Imax" lower="0" upper="300*Imax" spread="Imax" role="amplitude" law="power" drift="-1"/>
    <Parameter name="vto" unit="V" start="Vt - 0.2*Vswing" lower="Vt - 4*Vswing" upper="Vt + 3*Vswing" spread="Vswing/4" role="shape" law="linear"/>
    <Parameter name="b" start="1" lower="0" upper="300" spread="1" role="shape" law="power"/>
    <Parameter name="alpha" unit="1/V" start="1.5/Vknee" lower="0.02/Vknee" upper="40/Vknee" log="true" role="shape" law="power"/>
    <Parameter name="lambda" unit="1/V" start="0.05/Vdmax" lower="0" upper="10/Vdmax" spread="0.3/Vdmax"/>
    <Parameter name="gamma" start="0" lower="-Vswing/Vdmax" upper="2*Vswing/Vdmax" spread="0.15*Vswing/Vdmax"/>
    <Parameter name="width" start="0.1" lower="0.005" upper="2" log="true"/>
    <Let name="size">sqrt(vd*vd + 1e-4*Vknee*Vknee)</Let>
    <Node name="u">ramp((vg - vto - vd/2 + (0.5 + gamma)*size)/Vswing, width)</Node>
    <Current>beta*u*u/(1 + b*abs(u))*(1 - max(1 - alpha*size/3, 0)^3)*vd*(1/size + lambda)</Current>
  </Element>

  <!-- The depletion charge follows the end of the channel that is the source, and ends at
       pinch-off. The fringe charge follows the other end. Each transfer leads the share of its
       charge that the far pin's voltage moves to that pin. A rate that is scaled by the bias lags a
       little. Without that it would pump the ringing of a simulator's trapezoidal rule. -->
  <Element model="Statz" type="Capacitor" branch="GS">
    <Parameter name="cgs" unit="F" start="C" lower="0" upper="30*C" spread="C/2" role="amplitude" shared="true"/>
    <Parameter name="cp" unit="F" start="0.2*C" lower="0" upper="10*C" spread="C/2" role="amplitude"/>
    <Parameter name="vto" unit="V" start="Vt - 0.2*Vswing" lower="Vt - 4*Vswing" upper="Vt + 3*Vswing" spread="Vswing/4" shared="true" law="linear"/>
    <Parameter name="pb" unit="V" start="Vf + 0.5" lower="0.3" upper="100*(Vf + Vdmax)" log="true" shared="true"/>
    <Parameter name="edge" unit="V" start="0.2*Vswing" lower="0.01*Vswing" upper="3*Vswing" log="true" shared="true"/>
    <Parameter name="swap" unit="V" start="0.5*Vknee" lower="0.02*Vknee" upper="5*Vknee" log="true" shared="true"/>
    <Node name="bias">(vto + ramp(v + ramp(-vd, swap) - vto, edge))/pb</Node>
    <Let name="over">ramp(bias - 0.8, 0.05)</Let>
    <Node name="rate" filter="ddt">cgs*(vg - vd) - 0.02/Wmax*rate</Node>
    <Let name="drive">v + ramp(-vd, swap) - vto</Let>
    <Let name="open">(1 + drive/sqrt(drive*drive + edge*edge))/sqrt(1 - bias + over)</Let>
    <Charge>cgs*pb*(over/sqrt(0.2) - 2*sqrt(1 - bias + over)) + cp*v</Charge>
    <Transfer>-open*(1 - vd/sqrt(vd*vd + swap*swap))*rate/4</Transfer>
  </Element>

  <Element model="Statz" type="Capacitor" branch="GD">
    <Parameter name="cgd" unit="F" start="0.7*C" lower="0" upper="30*C" spread="C/2" role="amplitude"/>
    <Parameter name="cp" unit="F" start="0.1*C" lower="0" upper="10*C" spread="C/2" role="amplitude"/>
    <Parameter name="swap" unit="V" start="0.5*Vknee" lower="0.02*Vknee" upper="5*Vknee" log="true" shared="true"/>
    <Node name="rate" filter="ddt">cgd*vg - 0.02/Wmax*rate</Node>
    <Charge>cgd*(v - ramp(-vd, swap)) + cp*v</Charge>
    <Transfer>(1 - vd/sqrt(vd*vd + swap*swap))*rate/2</Transfer>
  </Element>

  <!-- The first of those transfers, for a core that is not symmetric. -->
  <Effect type="Partition" branch="DS" rf="true">
    <Parameter name="share" start="1" lower="0" upper="3" spread="0.3"/>
    <Parameter name="cgs" unit="F" start="Cgs" lower="0" upper="30*Cgs" spread="Cgs/2" shared="true"/>
    <Parameter name="vto" unit="V" start="Vt - 0.2*Vswing" lower="Vt - 4*Vswing" upper="Vt + 3*Vswing" spread="Vswing/4" shared="true" law="linear"/>
    <Parameter name="pb" unit="V" start="Vf + 0.5" lower="0.3" upper="100*(Vf + Vdmax)" log="true" shared="true"/>
    <Parameter name="edge" unit="V" start="0.2*Vswing" lower="0.01*Vswing" upper="3*Vswing" log="true" shared="true"/>
    <Parameter name="swap" unit="V" start="0.5*Vknee" lower="0.02*Vknee" upper="5*Vknee" log="true" shared="true"/>
    <Node name="rate" filter="ddt">cgs*(vg - vd) - 0.02/Wmax*rate</Node>
    <Let name="drive">vg + ramp(-vd, swap) - vto</Let>
    <Let name="bias">(vto + ramp(drive, edge))/pb</Let>
    <Let name="open">(1 + drive/sqrt(drive*drive + edge*edge))/sqrt(1 - bias + ramp(bias - 0.8, 0.05))</Let>
    <Current>i - share/4*open*(1 - vd/sqrt(vd*vd + swap*swap))*rate</Current>
  </Effect>
</Library>
