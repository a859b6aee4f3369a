<?xml version="1.0" encoding="UTF-8"?>
<!-- A MOSFET's drift current, in the form that the BSIM models made usual: a mobility that falls
     with the gate's field, a limited speed, and one smooth voltage across the knee. -->
<Library version="2">
  <Element model="Mos" type="Source" branch="DS">
    <Parameter name="k" unit="A/V^2" start="2*Imax/(Vswing*Vknee)" lower="0" upper="100*Imax/(Vswing*Vknee)" spread="Imax/(Vswing*Vknee)" role="amplitude"/>
    <Parameter name="vt" unit="V" start="Vt - 0.2*Vswing" lower="Vt - 4*Vswing" upper="Vt + 3*Vswing" spread="Vswing/4" role="shape"/>
    <Parameter name="gamma" start="0" lower="-Vswing/Vdmax" upper="3*Vswing/Vdmax" spread="0.1*Vswing/Vdmax"/>
    <Parameter name="width" unit="V" start="0.06*Vswing" lower="0.005*Vswing" upper="2*Vswing" log="true" spread="0.5"/>
    <Parameter name="theta" unit="1/V" start="0.2/Vswing" lower="0" upper="20/Vswing" spread="0.3/Vswing"/>
    <Parameter name="bulk" start="Vswing/Vknee" lower="0.02*Vswing/Vknee" upper="20*Vswing/Vknee" log="true" spread="0.5"/>
    <Parameter name="slow" unit="1/V" start="0.5/Vknee" lower="0" upper="50/Vknee" spread="0.5/Vknee"/>
    <Parameter name="thermal" unit="V" start="0.06*Vswing" lower="0.003*Vswing" upper="2*Vswing" log="true"/>
    <Parameter name="delta" unit="V" start="0.03*Vknee" lower="0.001*Vknee" upper="3*Vknee" log="true"/>
    <Parameter name="lambda" unit="1/V" start="0.1/Vdmax" lower="0" upper="10/Vdmax" spread="0.2/Vdmax"/>
    <Parameter name="early" start="0" lower="0" upper="2" spread="0.05"/>
    <Parameter name="rise" start="0" lower="0" upper="5" spread="0.2"/>
    <Parameter name="steep" start="6" lower="1" upper="30" log="true" spread="0.5"/>
    <Let name="size">sqrt(vd*vd + 1e-4*Vknee*Vknee)</Let>
    <Node name="u">width*softplus((vg - vt - vd/2 + (0.5 + gamma)*size)/width)</Node>
    <Let name="reach">abs(u) + thermal</Let>
    <Node name="sat">reach/(bulk + slow*reach)</Node>
    <Let name="gap">sat - size - delta</Let>
    <Node name="across">2*sat*size/(abs(sat) + size + delta + sqrt(gap*gap + 4*delta*abs(sat)))</Node>
    <Let name="beyond">abs(size - across)</Let>
    <Let name="longer">1 + lambda*beyond + early*ln(1 + beyond/(0.3*Vknee)) + rise*(1 + tanh(steep*(beyond/Vdmax - 1.1)))</Let>
    <Current>k*u*across*(1 - 0.5*bulk*across/reach)/(1 + theta*abs(u) + slow*abs(across))*longer*vd/size</Current>
  </Element>
</Library>
