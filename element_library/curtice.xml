<?xml version="1.0" encoding="UTF-8"?>
<!-- After Curtice and Ettenberg. -->
<Library version="3">
  <!-- The cubic is factored about its root, the pinch-off voltage. Its argument saturates far
       above the measured range, where a cubic would otherwise run away. -->
  <Element model="Curtice" type="Source" branch="DS">
    <Parameter name="a1" unit="A" start="0.7*Imax" lower="0" upper="20*Imax" spread="Imax/3" role="amplitude" law="power" drift="-1"/>
    <Parameter name="a2" start="0.6" lower="-3" upper="30" spread="0.6" role="shape"/>
    <Parameter name="a3" start="-0.2" lower="-15" upper="5" spread="0.3" role="shape"/>
    <Parameter name="vt" unit="V" start="Vt - 0.1*Vswing" lower="Vt - 4*Vswing" upper="Vt + 3*Vswing" spread="Vswing/4" role="shape" law="linear"/>
    <Parameter name="beta" unit="1/V" start="0" lower="-0.4/Vdmax" upper="0.4/Vdmax" spread="0.05/Vdmax" role="shape"/>
    <Parameter name="gamma" unit="1/V" start="1.5/Vknee" lower="0.02/Vknee" upper="30/Vknee" log="true" role="shape" law="power"/>
    <Parameter name="width" start="0.15" lower="0.02" upper="3" log="true"/>
    <Node name="x">5*tanh(ramp((vg*(1 - beta*vd) - vt)/Vswing, width)/5)</Node>
    <Current>a1*x*ramp(1 + x*(a2 + x*a3), 0.1)*tanh(gamma*vd)</Current>
  </Element>

  <!-- C = c0/sqrt(1 - v/vbi), continued as a straight line above 0.75 vbi. -->
  <Element model="Curtice" type="Capacitor" branch="GS GD" pinned="true">
    <Parameter name="c0" unit="F" start="C" lower="0" upper="30*C" spread="C/2" role="amplitude"/>
    <Parameter name="vbi" unit="V" start="Vf + 0.5" lower="0.1" upper="100*(Vf + Vdmax)" log="true" role="shape"/>
    <Let name="over">ramp(v/vbi - 0.75, 0.05)</Let>
    <Charge>2*c0*vbi*(over*(1 + over) - sqrt(1 - v/vbi + over))</Charge>
  </Element>

  <!-- Shockley's law, turning into a straight line about vj, so that it cannot overflow. -->
  <Element model="Curtice" type="Diode" branch="GS GD">
    <Parameter name="vj" unit="V" start="Vf + 0.25" lower="0.1" upper="Vf + 10" spread="0.1" law="linear"/>
    <Parameter name="nvt" unit="V" start="0.05" lower="0.02" upper="1" log="true" spread="0.5" law="power" drift="1"/>
    <Current>100*Igf*(softplus((v - vj)/nvt) - softplus(-vj/nvt))</Current>
  </Element>
</Library>
