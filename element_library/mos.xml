<?xml version="1.0" encoding="UTF-8"?>
<!-- A MOSFET's drift current, in the form that the BSIM models made usual: a mobility that falls
     with the gate's field, a limited speed, and one smooth voltage across the knee. Below
     voff the current falls more steeply, by the share `weak`. -->
<Library version="2">
  <Element model="Mos" type="Source" branch="DS">
    <Parameter name="k" unit="A/V^2" start="2*Imax/(Vswing*Vknee)" lower="0" upper="100*Imax/(Vswing*Vknee)" spread="Imax/(Vswing*Vknee)" role="amplitude" law="power" drift="-1.5"/>
    <Parameter name="vt" unit="V" start="Vt - 0.2*Vswing" lower="Vt - 4*Vswing" upper="Vt + 3*Vswing" spread="Vswing/4" role="shape" law="linear"/>
    <Parameter name="gamma" start="0" lower="-Vswing/Vdmax" upper="3*Vswing/Vdmax" spread="0.1*Vswing/Vdmax" law="linear"/>
    <Parameter name="width" unit="V" start="0.06*Vswing" lower="0.005*Vswing" upper="2*Vswing" log="true" spread="0.5" law="power" drift="1"/>
    <Parameter name="theta" unit="1/V" start="0.2/Vswing" lower="0" upper="20/Vswing" spread="0.3/Vswing" law="power"/>
    <Parameter name="bulk" start="Vswing/Vknee" lower="0.02*Vswing/Vknee" upper="20*Vswing/Vknee" log="true" spread="0.5" law="power"/>
    <Parameter name="slow" unit="1/V" start="0.5/Vknee" lower="0" upper="50/Vknee" spread="0.5/Vknee" law="power" drift="-1"/>
    <Parameter name="thermal" unit="V" start="0.06*Vswing" lower="0.003*Vswing" upper="2*Vswing" log="true" law="power" drift="1"/>
    <Parameter name="delta" unit="V" start="0.03*Vknee" lower="0.001*Vknee" upper="3*Vknee" log="true"/>
    <Parameter name="lambda" unit="1/V" start="0.1/Vdmax" lower="0" upper="10/Vdmax" spread="0.2/Vdmax"/>
    <Parameter name="early" start="0" lower="0" upper="2" spread="0.05"/>
    <Parameter name="rise" start="0" lower="0" upper="5" spread="0.2"/>
    <Parameter name="steep" start="6" lower="1" upper="30" log="true" spread="0.5"/>
    <Parameter name="weak" start="0.3" lower="0" upper="5" spread="0.3" law="power"/>
    <Parameter name="voff" unit="V" start="-0.15*Vswing" lower="-2*Vswing" upper="Vswing" spread="0.1*Vswing" role="shape" law="linear"/>
    <Parameter name="kwidth" start="0" lower="-1" upper="1" spread="0.1"/>
    <Parameter name="ktheta" start="0" lower="-1" upper="1" spread="0.3"/>
    <Parameter name="kbulk" start="0" lower="-1" upper="1" spread="0.1"/>
    <Let name="back">tanh(vb/Vdmax)</Let>
    <Let name="soft">width*(1 + 0.9*kwidth*back)</Let>
    <Let name="wide">bulk*(1 + 0.9*kbulk*back)</Let>
    <Let name="size">sqrt(vd*vd + 1e-4*Vknee*Vknee)</Let>
    <Node name="over">(vg - vt - vd/2 + (0.5 + gamma)*size)/soft</Node>
    <Node name="u">soft*softplus(over)*exp(-weak*softplus(voff/soft - over))</Node>
    <Let name="reach">abs(u) + thermal</Let>
    <Node name="sat">reach/(wide + slow*reach)</Node>
    <Let name="gap">sat - size - delta</Let>
    <Node name="across">2*sat*size/(abs(sat) + size + delta + sqrt(gap*gap + 4*delta*abs(sat)))</Node>
    <Let name="beyond">abs(size - across)</Let>
    <Let name="longer">1 + lambda*beyond + early*ln(1 + beyond/(0.3*Vknee)) + rise*(1 + tanh(steep*(beyond/Vdmax - 1.1)))</Let>
    <Current>k*u*across*(1 - 0.5*wide*across/reach)/(1 + theta*(1 + ktheta*back)*abs(u) + slow*abs(across))*longer*vd/size</Current>
  </Element>

  <!-- The drain's junction, and the tunnelling that a gate far below the drain induces in it. -->
  <Element model="Mos" type="Leakage" branch="DS">
    <Parameter name="i0" unit="A" start="Imin" lower="Imin/1e6" upper="1e5*Imin" log="true" law="power" drift="4"/>
    <Parameter name="kg" start="-2" lower="-30" upper="0" spread="2" law="power"/>
    <Parameter name="kd" start="2" lower="0" upper="30" spread="2" law="power"/>
    <Parameter name="kb" start="0" lower="-20" upper="20" spread="1"/>
    <Node name="drive">kg*tanh((vg - Vgmid + Vgspan/2)/Vgspan) + kd*tanh(vd/Vdmax - 1) + kb*tanh(vb/Vdmax)</Node>
    <Current>i0*exp(min(drive, 12))*tanh(20*vd/Vdmax)</Current>
  </Element>

  <!-- Tunnelling through the oxide. -->
  <Element model="Mos" type="Diode" branch="GS GD">
    <Parameter name="g" unit="S" start="Imin/Vreverse" lower="1e-6*Imin/Vreverse" upper="Gm" log="true" spread="2" law="power"/>
    <Parameter name="steep" start="3" lower="0" upper="15" spread="2"/>
    <Parameter name="skew" start="0" lower="-10" upper="10" spread="1"/>
    <Output name="gain" spread="0.5"/>
    <Node name="field">tanh(v/(Vgspan + Vdmax))</Node>
    <Current>g*v*exp(min(2*steep*sqrt(field*field + 0.01) + 2*skew*field + 4*tanh(gain/4), 30))</Current>
  </Element>

  <!-- The body raises the threshold by the square root of its depletion's voltage. -->
  <Effect type="Backgate" branch="DS">
    <Parameter name="gamma" start="0.1*Vswing/sqrt(Vdmax)" lower="0" upper="5*Vswing/sqrt(Vdmax)" spread="0.1*Vswing/sqrt(Vdmax)" law="power"/>
    <Parameter name="phi" unit="V" start="0.8" lower="0.1" upper="10" log="true"/>
    <Parameter name="kd" start="0" lower="-1" upper="1" spread="0.02"/>
    <Parameter name="ki" start="0" lower="-0.9" upper="0.9" spread="0.1"/>
    <Voltage>v + vb*(gamma/(sqrt(phi) + sqrt(ramp(phi - vb, 0.05))) + kd*tanh(vd/Vdmax))</Voltage>
    <Current>i*(1 + ki*tanh(vb/Vdmax))</Current>
  </Effect>
</Library>
