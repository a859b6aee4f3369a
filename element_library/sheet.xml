<?xml version="1.0" encoding="UTF-8"?>
<!-- A sheet of charge that moves at a limited speed, after the virtual source model of Khakifirooz,
     Nayfeh and Antoniadis. It suits HEMTs and MOSFETs. -->
<Library version="3">
  <!-- The sheet's density is exponential below threshold, and may level off far above it. The nodes
       hold densities, since a step of Newton's method overshoots their logarithms by decades. -->
  <Element model="Sheet" type="Source" branch="DS">
    <Parameter name="i0" unit="A" start="1.3*Imax" lower="0" upper="100*Imax" spread="Imax/2" role="amplitude" law="power" drift="-1"/>
    <Parameter name="vt" unit="V" start="Vt - 0.05*Vswing" lower="Vt - 4*Vswing" upper="Vt + 3*Vswing" spread="Vswing/4" role="shape" law="linear"/>
    <Parameter name="gamma" start="0" lower="-Vswing/Vdmax" upper="3*Vswing/Vdmax" spread="0.15*Vswing/Vdmax"/>
    <Parameter name="width" start="0.1" lower="0.01" upper="2" log="true" spread="0.5" law="power" drift="1"/>
    <Parameter name="e" start="0.2" lower="-0.3" upper="3" spread="0.3"/>
    <Parameter name="full" start="1" lower="0.05" upper="10" log="true" spread="0.5" role="shape"/>
    <Parameter name="bend" start="2.5" lower="1" upper="10" log="true" spread="0.5"/>
    <Parameter name="level" start="0.5" lower="0" upper="1" spread="0.3"/>
    <Parameter name="vsat" unit="V" start="0.3*Vknee" lower="0.01*Vknee" upper="10*Vknee" log="true" spread="0.7" role="shape" law="power"/>
    <Parameter name="ksat" unit="V" start="0.3*Vknee" lower="0" upper="20*Vknee" spread="0.3*Vknee" law="power"/>
    <Parameter name="both" start="0" lower="0" upper="2" spread="0.4"/>
    <Parameter name="m" start="2.5" lower="1" upper="10" log="true" spread="0.5"/>
    <Parameter name="lambda" unit="1/V" start="0.05/Vdmax" lower="0" upper="10/Vdmax" spread="0.3/Vdmax"/>
    <Let name="size">sqrt(vd*vd + 1e-4*Vknee*Vknee)</Let>
    <Let name="middle">(vg - vt - vd/2 + gamma*size)/(width*Vswing)</Let>
    <Let name="half">size/(2*width*Vswing)</Let>
    <Node name="drive">width*(softplus(middle + half) + both*softplus(middle - half))</Node>
    <Let name="sheet">max(drive, 0) + 1e-9</Let>
    <Node name="density">sheet*exp(-level/bend*softplus(bend*ln(sheet/full)))</Node>
    <Node name="beyond">ln(size/(vsat + ksat*abs(density)))</Node>
    <Current>i0*exp((1 + e)*ln(abs(density) + 1e-12) - softplus(-m*beyond)/m)*vd*(1/size + lambda)</Current>
  </Element>

  <!-- The sheet's density at each end of the channel, shared out as Ward and Dutton do. The tilt
       lies between -1 and 1, but Newton's method overshoots it after a long time step. Its powers
       would then overflow, from which ngspice does not recover. -->
  <Element model="Sheet" type="Capacitor" branch="GS">
    <Parameter name="cp" unit="F" start="0.5*C" lower="0" upper="10*C" spread="C/2" role="amplitude"/>
    <Parameter name="c" unit="F" start="0.5*Cgs" lower="0" upper="30*Cgs" spread="Cgs/3" role="amplitude"/>
    <Parameter name="cs" unit="F" start="0" lower="-10*Cgs" upper="10*Cgs" spread="Cgs/5" role="amplitude"/>
    <Parameter name="cd" unit="F" start="0" lower="-10*Cgs" upper="10*Cgs" spread="Cgs/5" role="amplitude"/>
    <Parameter name="vq" unit="V" start="Vt - 0.1*Vswing" lower="Vt - 4*Vswing" upper="Vt + 3*Vswing" spread="Vswing/4" shared="true" law="linear"/>
    <Parameter name="ws" unit="V" start="0.1*Vswing" lower="0.01*Vswing" upper="3*Vswing" log="true" spread="0.5" shared="true"/>
    <Parameter name="wd" unit="V" start="0.1*Vswing" lower="0.01*Vswing" upper="3*Vswing" log="true" spread="0.5" shared="true"/>
    <Parameter name="dibl" start="0" lower="-Vswing/Vdmax" upper="3*Vswing/Vdmax" spread="0.15*Vswing/Vdmax" shared="true"/>
    <Parameter name="late" unit="V" start="0" lower="-3*Vswing" upper="3*Vswing" spread="Vswing/4" shared="true"/>
    <Parameter name="bulk" start="0.2" lower="-0.8" upper="10" spread="0.3" shared="true"/>
    <Node name="us">ws*softplus((v - vq + dibl*vd)/ws)</Node>
    <Node name="ud">wd*softplus((v - vq - late - (1 + bulk)*vd)/wd)</Node>
    <Node name="tilt">(us - ud)/(abs(us + ud) + 0.01*ws)</Node>
    <Let name="r">max(min(tilt, 1), -1)</Let>
    <Charge>cp*v + cs*us + cd*ud + c*(us + ud)*(0.25 + r*(1/12 + r*(1/12 - r/60)))</Charge>
  </Element>

  <Element model="Sheet" type="Capacitor" branch="GD">
    <Parameter name="cp" unit="F" start="0.8*C" lower="0" upper="10*C" spread="C/2" role="amplitude"/>
    <Parameter name="c" unit="F" start="0.5*Cgs" lower="0" upper="30*Cgs" spread="Cgs/3" role="amplitude"/>
    <Parameter name="cs" unit="F" start="0" lower="-10*Cgs" upper="10*Cgs" spread="Cgs/5" role="amplitude"/>
    <Parameter name="cd" unit="F" start="0" lower="-10*Cgs" upper="10*Cgs" spread="Cgs/5" role="amplitude"/>
    <Parameter name="vq" unit="V" start="Vt - 0.1*Vswing" lower="Vt - 4*Vswing" upper="Vt + 3*Vswing" spread="Vswing/4" shared="true" law="linear"/>
    <Parameter name="ws" unit="V" start="0.1*Vswing" lower="0.01*Vswing" upper="3*Vswing" log="true" spread="0.5" shared="true"/>
    <Parameter name="wd" unit="V" start="0.1*Vswing" lower="0.01*Vswing" upper="3*Vswing" log="true" spread="0.5" shared="true"/>
    <Parameter name="dibl" start="0" lower="-Vswing/Vdmax" upper="3*Vswing/Vdmax" spread="0.15*Vswing/Vdmax" shared="true"/>
    <Parameter name="late" unit="V" start="0" lower="-3*Vswing" upper="3*Vswing" spread="Vswing/4" shared="true"/>
    <Parameter name="bulk" start="0.2" lower="-0.8" upper="10" spread="0.3" shared="true"/>
    <Node name="us">ws*softplus((v + vd - vq + dibl*vd)/ws)</Node>
    <Node name="ud">wd*softplus((v + vd - vq - late - (1 + bulk)*vd)/wd)</Node>
    <Node name="tilt">(us - ud)/(abs(us + ud) + 0.01*ws)</Node>
    <Let name="r">max(min(tilt, 1), -1)</Let>
    <Charge>cp*v + cs*us + cd*ud + c*(us + ud)*(0.25 + r*(-1/12 + r*(1/12 + r/60)))</Charge>
  </Element>

  <!-- A capacitance that steps up where the sheet forms under its own end of the gate. -->
  <Element model="Edge" type="Capacitor" branch="GS GD" pinned="true">
    <Parameter name="cp" unit="F" start="0.6*C" lower="0" upper="10*C" spread="C/2" role="amplitude"/>
    <Parameter name="c" unit="F" start="0.5*Cgs" lower="0" upper="30*Cgs" spread="Cgs/3" role="amplitude"/>
    <Parameter name="v0" unit="V" start="Vt" lower="Vt - 3*Vswing - 2*Vreverse" upper="Vt + 5*Vswing" spread="Vc/2" role="shape"/>
    <Parameter name="width" unit="V" start="Vc/4" lower="0.01*Vswing" upper="3*(Vswing + Vdmax)" log="true" role="shape"/>
    <Node name="p">(v - v0)/width</Node>
    <Charge>cp*v + c*width*softplus(p)</Charge>
  </Element>

  <!-- A lossy body. The gate reaches it until the sheet shields it, and the drain through its
       junction and the open channel. Its voltage moves the threshold. -->
  <Effect type="Body" branch="DS" rf="true" pinned="true">
    <Parameter name="cg" unit="F" start="0.1*Cgs" lower="0" upper="10*Cgs" spread="Cgs/5"/>
    <Parameter name="cj" unit="F" start="0.3*Cds" lower="0" upper="10*Cds" spread="Cds/3"/>
    <Parameter name="cs" unit="F" start="0.3*Cds" lower="0" upper="30*Cds" spread="Cds/2"/>
    <Parameter name="cc" unit="F" start="0" lower="0" upper="10*Cgs" spread="Cgs/5"/>
    <Parameter name="cr" unit="F" start="0" lower="0" upper="10*Cgs" spread="Cgs/5"/>
    <Parameter name="cq" unit="F" start="0" lower="0" upper="10*Cgs" spread="Cgs/5"/>
    <Parameter name="ca" unit="F" start="0" lower="0" upper="10*Cgs" spread="Cgs/5"/>
    <Parameter name="cl" unit="F" start="0" lower="0" upper="10*Cgs" spread="Cgs/5"/>
    <Parameter name="r" unit="ohm" start="1/(Wmax*Cgs)" lower="0.02/(Wmax*Cgs)" upper="100/(Wmax*Cgs)" log="true" spread="0.7"/>
    <Parameter name="k" start="0.1" lower="0" upper="1" spread="0.1" role="shape"/>
    <Parameter name="mg" unit="1/V" start="0" lower="0" upper="10/Vswing" spread="0.5/Vswing" role="shape"/>
    <Parameter name="mj" unit="1/V" start="1/Vdmax" lower="0" upper="50/Vdmax" spread="2/Vdmax" role="shape"/>
    <Parameter name="vq" unit="V" start="Vt - 0.1*Vswing" lower="Vt - 4*Vswing" upper="Vt + 3*Vswing" spread="Vswing/4" shared="true" law="linear"/>
    <Parameter name="ws" unit="V" start="0.1*Vswing" lower="0.01*Vswing" upper="3*Vswing" log="true" spread="0.5" shared="true"/>
    <Parameter name="wd" unit="V" start="0.1*Vswing" lower="0.01*Vswing" upper="3*Vswing" log="true" spread="0.5" shared="true"/>
    <Parameter name="dibl" start="0" lower="-Vswing/Vdmax" upper="3*Vswing/Vdmax" spread="0.15*Vswing/Vdmax" shared="true"/>
    <Parameter name="late" unit="V" start="0" lower="-3*Vswing" upper="3*Vswing" spread="Vswing/4" shared="true"/>
    <Parameter name="bulk" start="0.2" lower="-0.8" upper="10" spread="0.3" shared="true"/>
    <Node name="us">ws*softplus((vg - vq + dibl*vd)/ws)</Node>
    <Node name="ud">wd*softplus((vg - vq - late - (1 + bulk)*vd)/wd)</Node>
    <Node name="tilt">(us - ud)/(abs(us + ud) + 0.01*ws)</Node>
    <Let name="ratio">max(min(tilt, 1), -1)</Let>
    <Let name="depth">vg - vq + dibl*vd - us</Let>
    <Node name="bend">mg*Vswing*tanh(depth/(2*Vswing))</Node>
    <Node name="open">(1 + tanh((vg - vq + dibl*vd)/(2*ws)))/2</Node>
    <Let name="linear">(1 - ratio*ratio)</Let>
    <Node name="gate">(cg*depth*(1 - bend/2) + cc*(us - (us + ud)*(0.5 + ratio*ratio/6)))/Cgs</Node>
    <Node name="drain">cj/Cgs*2*vd/(1 + sqrt(ramp(1 + mj*vd, 0.2)))</Node>
    <Node name="atgate">(cg*(1 - open)*(1 - bend) + ca*open)/Cgs</Node>
    <Node name="atdrain">(cj/sqrt(ramp(1 + mj*vd, 0.2)) + open*(cr + cq*linear))/Cgs</Node>
    <Output name="charge" spread="0.1"/>
    <!-- OpenVAF loses the derivative of gate in Cgs*(gate + drain), so this is multiplied out.
         The last term is the least lag, which damps the ringing of the trapezoidal rule. -->
    <Node name="ib" filter="ddt">Cgs*gate + Cgs*drain + Cgs*Vswing*charge - (cs + cl*open + Cgs*abs(atgate + atdrain))*r*ib - 0.02/Wmax*ib</Node>
    <Voltage>v + k*r*ib</Voltage>
    <Charge>Cgs*(drain - atdrain*r*ib)</Charge>
    <GateCharge>Cgs*(gate - atgate*r*ib)</GateCharge>
  </Effect>
</Library>
