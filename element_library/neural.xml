<?xml version="1.0" encoding="UTF-8"?>
<!-- Networks with a hidden layer each. No search adds them. They are here because the candidates in
     a checkpoint may name them. -->
<Library version="1">
  <!-- Each neuron gives nothing at zero bias. -->
  <Mapping model="Neural" type="Input" terminal="Gate">
    <Node name="x">2*tanh((vg - Vgmid)/Vgspan)</Node>
    <Node name="y">2*tanh(1.2*vd/Vdmax) - 1</Node>
    <Node name="z">tanh(1.5*vd/Vknee) - 1</Node>
    <Neuron>
      <Parameter name="wg" start="0" lower="-20" upper="20" spread="2" role="shape"/>
      <Parameter name="wd" start="0" lower="-20" upper="20" spread="2" role="shape"/>
      <Parameter name="wk" start="0" lower="-20" upper="20" spread="1.5" role="shape"/>
      <Parameter name="b" start="0" lower="-20" upper="20" spread="1.5" role="shape"/>
      <Parameter name="a" start="0" lower="-5" upper="5" spread="0.2"/>
      <Sum name="shift">a*(tanh(wg*x + wd*y + wk*z + b) - tanh(b - 2*wg*tanh(Vgmid/Vgspan) - wd - wk))</Sum>
    </Neuron>
    <Voltage>vg + 0.5*Vswing*tanh(shift)</Voltage>
  </Mapping>

  <Mapping model="Neural" type="Input" terminal="Drain">
    <Node name="x">2*tanh((vg - Vgmid)/Vgspan)</Node>
    <Node name="y">2*tanh(1.2*vd/Vdmax) - 1</Node>
    <Node name="z">tanh(1.5*vd/Vknee) - 1</Node>
    <Neuron>
      <Parameter name="wg" start="0" lower="-20" upper="20" spread="2" role="shape"/>
      <Parameter name="wd" start="0" lower="-20" upper="20" spread="2" role="shape"/>
      <Parameter name="wk" start="0" lower="-20" upper="20" spread="1.5" role="shape"/>
      <Parameter name="b" start="0" lower="-20" upper="20" spread="1.5" role="shape"/>
      <Parameter name="a" start="0" lower="-5" upper="5" spread="0.3"/>
      <Sum name="gain">a*tanh(wg*x + wd*y + wk*z + b)</Sum>
    </Neuron>
    <Voltage>vd*(1 + 0.9*tanh(gain))</Voltage>
  </Mapping>

  <!-- An input and an output mapping of the channel alone. It scales the current, so off stays off. -->
  <Effect model="Neural" type="Channel" branch="DS">
    <Node name="x">2*tanh((vg - Vgmid)/Vgspan)</Node>
    <Node name="y">2*tanh(1.2*vd/Vdmax) - 1</Node>
    <Node name="z">tanh(1.5*vd/Vknee) - 1</Node>
    <Neuron>
      <Parameter name="wg" start="0" lower="-20" upper="20" spread="2" role="shape"/>
      <Parameter name="wd" start="0" lower="-20" upper="20" spread="2" role="shape"/>
      <Parameter name="wk" start="0" lower="-20" upper="20" spread="1.5" role="shape"/>
      <Parameter name="b" start="0" lower="-20" upper="20" spread="1.5" role="shape"/>
      <Parameter name="a" start="0" lower="-5" upper="5" spread="0.2"/>
      <Parameter name="k" start="0" lower="-5" upper="5" spread="0.2"/>
      <Let name="h">tanh(wg*x + wd*y + wk*z + b)</Let>
      <Sum name="shift">a*h</Sum>
      <Sum name="gain">k*h</Sum>
    </Neuron>
    <Voltage>v + 0.5*Vswing*tanh(shift)</Voltage>
    <Current>i*(1 + 0.9*tanh(gain))</Current>
  </Effect>

  <!-- RF gm and gds differ from the DC slopes by amounts that the slow voltages set. -->
  <Effect model="Neural" type="Dispersion" branch="DS" rf="true">
    <Parameter name="tau" unit="s" start="20/Wmin" lower="1/Wmin" upper="100/Wmin" log="true" shared="true"/>
    <Node name="gslow" filter="lowpass" time="tau">vg</Node>
    <Node name="dslow" filter="lowpass" time="tau">vd</Node>
    <Node name="x">2*tanh((gslow - Vgmid)/Vgspan)</Node>
    <Node name="y">2*tanh(1.2*dslow/Vdmax) - 1</Node>
    <Node name="z">tanh(1.5*dslow/Vknee) - 1</Node>
    <Neuron>
      <Parameter name="wg" start="0" lower="-20" upper="20" spread="2" role="shape"/>
      <Parameter name="wd" start="0" lower="-20" upper="20" spread="2" role="shape"/>
      <Parameter name="wk" start="0" lower="-20" upper="20" spread="1.5" role="shape"/>
      <Parameter name="b" start="0" lower="-20" upper="20" spread="1.5" role="shape"/>
      <Parameter name="kg" start="0" lower="-5" upper="5" spread="0.3"/>
      <Parameter name="kd" start="0" lower="-5" upper="5" spread="0.3"/>
      <Parameter name="k" start="0" lower="-5" upper="5" spread="0.3"/>
      <Let name="h">tanh(wg*x + wd*y + wk*z + b)</Let>
      <Sum name="gate">kg*h</Sum>
      <Sum name="drain">kd*h</Sum>
      <Sum name="gain">k*h</Sum>
    </Neuron>
    <Voltage>v + 0.5*tanh(gate)*(vg - gslow) + 0.5*Vswing*tanh(drain*(vd - dslow)/Vdmax)</Voltage>
    <Current>i*(1 + 0.9*tanh(gain*(vd - dslow)/Vdmax))</Current>
  </Effect>

  <!-- A lag that depends on bias. Unlike a transcapacitance, it levels off above the band. -->
  <Effect model="Neural" type="Delay" branch="DS" rf="true">
    <Parameter name="tau" unit="s" start="0.3/Wmax" lower="0.1/Wmax" upper="10/Wmax" log="true"/>
    <Node name="glate" filter="lowpass" time="tau">vg</Node>
    <Node name="dlate" filter="lowpass" time="tau">vd</Node>
    <Node name="x">2*tanh((vg - Vgmid)/Vgspan)</Node>
    <Node name="y">2*tanh(1.2*vd/Vdmax) - 1</Node>
    <Node name="z">tanh(1.5*vd/Vknee) - 1</Node>
    <Neuron>
      <Parameter name="wg" start="0" lower="-20" upper="20" spread="2" role="shape"/>
      <Parameter name="wd" start="0" lower="-20" upper="20" spread="2" role="shape"/>
      <Parameter name="wk" start="0" lower="-20" upper="20" spread="1.5" role="shape"/>
      <Parameter name="b" start="0" lower="-20" upper="20" spread="1.5" role="shape"/>
      <Parameter name="kg" start="0" lower="-5" upper="5" spread="1"/>
      <Parameter name="kd" start="0" lower="-5" upper="5" spread="0.5"/>
      <Let name="h">tanh(wg*x + wd*y + wk*z + b)</Let>
      <Sum name="gate">kg*h</Sum>
      <Sum name="drain">kd*h</Sum>
    </Neuron>
    <Voltage>v + 2*tanh(gate)*(glate - vg) + 2*Vswing/Vdmax*tanh(drain)*(dlate - vd)</Voltage>
  </Effect>

  <Element model="Neural" type="Capacitor" branch="GS GD">
    <Node name="x">2*tanh((vg - Vgmid)/Vgspan)</Node>
    <Node name="y">2*tanh(1.2*vd/Vdmax) - 1</Node>
    <Node name="z">tanh(1.5*vd/Vknee) - 1</Node>
    <Neuron>
      <Parameter name="wg" start="0" lower="-20" upper="20" spread="2" role="shape"/>
      <Parameter name="wd" start="0" lower="-20" upper="20" spread="2" role="shape"/>
      <Parameter name="wk" start="0" lower="-20" upper="20" spread="1.5" role="shape"/>
      <Parameter name="b" start="0" lower="-20" upper="20" spread="1.5" role="shape"/>
      <Parameter name="a" start="0" lower="-5" upper="5" spread="0.3"/>
      <Sum name="q">a*tanh(wg*x + wd*y + wk*z + b)</Sum>
    </Neuron>
    <Charge>0.25*C*Vreverse*q</Charge>
  </Element>

  <!-- Capacitances that the slow voltages set. They are never negative: one that is, outside a
       charging resistance, oscillates with the leads far above the band. -->
  <Element model="Slow" type="Capacitor" branch="GS">
    <Parameter name="c" unit="F" start="0.03*C" lower="0" upper="10*C" spread="C/3"/>
    <Parameter name="tau" unit="s" start="20/Wmin" lower="1/Wmin" upper="100/Wmin" log="true" shared="true"/>
    <Node name="gslow" filter="lowpass" time="tau">vg</Node>
    <Node name="dslow" filter="lowpass" time="tau">vd</Node>
    <Node name="x">2*tanh((gslow - Vgmid)/Vgspan)</Node>
    <Node name="y">2*tanh(1.2*dslow/Vdmax) - 1</Node>
    <Node name="z">tanh(1.5*dslow/Vknee) - 1</Node>
    <Neuron>
      <Parameter name="wg" start="0" lower="-20" upper="20" spread="2" role="shape"/>
      <Parameter name="wd" start="0" lower="-20" upper="20" spread="2" role="shape"/>
      <Parameter name="wk" start="0" lower="-20" upper="20" spread="1.5" role="shape"/>
      <Parameter name="b" start="0" lower="-20" upper="20" spread="1.5" role="shape"/>
      <Parameter name="a" start="0" lower="-5" upper="5" spread="1"/>
      <Sum name="level">a*tanh(wg*x + wd*y + wk*z + b)</Sum>
    </Neuron>
    <Charge>c*(1 + tanh(level))*(v - gslow)</Charge>
  </Element>

  <Element model="Slow" type="Capacitor" branch="GD">
    <Parameter name="c" unit="F" start="0.03*C" lower="0" upper="10*C" spread="C/3"/>
    <Parameter name="tau" unit="s" start="20/Wmin" lower="1/Wmin" upper="100/Wmin" log="true" shared="true"/>
    <Node name="gslow" filter="lowpass" time="tau">vg</Node>
    <Node name="dslow" filter="lowpass" time="tau">vd</Node>
    <Node name="x">2*tanh((gslow - Vgmid)/Vgspan)</Node>
    <Node name="y">2*tanh(1.2*dslow/Vdmax) - 1</Node>
    <Node name="z">tanh(1.5*dslow/Vknee) - 1</Node>
    <Neuron>
      <Parameter name="wg" start="0" lower="-20" upper="20" spread="2" role="shape"/>
      <Parameter name="wd" start="0" lower="-20" upper="20" spread="2" role="shape"/>
      <Parameter name="wk" start="0" lower="-20" upper="20" spread="1.5" role="shape"/>
      <Parameter name="b" start="0" lower="-20" upper="20" spread="1.5" role="shape"/>
      <Parameter name="a" start="0" lower="-5" upper="5" spread="1"/>
      <Sum name="level">a*tanh(wg*x + wd*y + wk*z + b)</Sum>
    </Neuron>
    <Charge>c*(1 + tanh(level))*(v - gslow + dslow)</Charge>
  </Element>

  <Element model="Slow" type="Capacitor" branch="DS">
    <Parameter name="c" unit="F" start="0.03*C" lower="0" upper="10*C" spread="C/3"/>
    <Parameter name="tau" unit="s" start="20/Wmin" lower="1/Wmin" upper="100/Wmin" log="true" shared="true"/>
    <Node name="gslow" filter="lowpass" time="tau">vg</Node>
    <Node name="dslow" filter="lowpass" time="tau">vd</Node>
    <Node name="x">2*tanh((gslow - Vgmid)/Vgspan)</Node>
    <Node name="y">2*tanh(1.2*dslow/Vdmax) - 1</Node>
    <Node name="z">tanh(1.5*dslow/Vknee) - 1</Node>
    <Neuron>
      <Parameter name="wg" start="0" lower="-20" upper="20" spread="2" role="shape"/>
      <Parameter name="wd" start="0" lower="-20" upper="20" spread="2" role="shape"/>
      <Parameter name="wk" start="0" lower="-20" upper="20" spread="1.5" role="shape"/>
      <Parameter name="b" start="0" lower="-20" upper="20" spread="1.5" role="shape"/>
      <Parameter name="a" start="0" lower="-5" upper="5" spread="1"/>
      <Sum name="level">a*tanh(wg*x + wd*y + wk*z + b)</Sum>
    </Neuron>
    <Charge>c*(1 + tanh(level))*(v - dslow)</Charge>
  </Element>

  <Effect model="Neural" type="Ri" branch="GS" rf="true">
    <Parameter name="r" unit="ohm" start="0.01/(Wmax*C)" lower="0" upper="5/(Wmax*C)" spread="0.1/(Wmax*C)"/>
    <Node name="x">2*tanh((vg - Vgmid)/Vgspan)</Node>
    <Node name="y">2*tanh(1.2*vd/Vdmax) - 1</Node>
    <Node name="z">tanh(1.5*vd/Vknee) - 1</Node>
    <Neuron>
      <Parameter name="wg" start="0" lower="-20" upper="20" spread="2" role="shape"/>
      <Parameter name="wd" start="0" lower="-20" upper="20" spread="2" role="shape"/>
      <Parameter name="wk" start="0" lower="-20" upper="20" spread="1.5" role="shape"/>
      <Parameter name="b" start="0" lower="-20" upper="20" spread="1.5" role="shape"/>
      <Parameter name="a" start="0" lower="-5" upper="5" spread="1"/>
      <Sum name="level">a*tanh(wg*x + wd*y + wk*z + b)</Sum>
    </Neuron>
    <Resistance>r*(1 + tanh(level))</Resistance>
  </Effect>

  <Effect model="Neural" type="Rgd" branch="GD" rf="true">
    <Parameter name="r" unit="ohm" start="0.01/(Wmax*C)" lower="0" upper="5/(Wmax*C)" spread="0.1/(Wmax*C)"/>
    <Node name="x">2*tanh((vg - Vgmid)/Vgspan)</Node>
    <Node name="y">2*tanh(1.2*vd/Vdmax) - 1</Node>
    <Node name="z">tanh(1.5*vd/Vknee) - 1</Node>
    <Neuron>
      <Parameter name="wg" start="0" lower="-20" upper="20" spread="2" role="shape"/>
      <Parameter name="wd" start="0" lower="-20" upper="20" spread="2" role="shape"/>
      <Parameter name="wk" start="0" lower="-20" upper="20" spread="1.5" role="shape"/>
      <Parameter name="b" start="0" lower="-20" upper="20" spread="1.5" role="shape"/>
      <Parameter name="a" start="0" lower="-5" upper="5" spread="1"/>
      <Sum name="level">a*tanh(wg*x + wd*y + wk*z + b)</Sum>
    </Neuron>
    <Resistance>r*(1 + tanh(level))</Resistance>
  </Effect>
</Library>
