<?xml version="1.0" encoding="UTF-8"?>
<!-- One hidden layer that every entry's outputs share, after the neuro-space mapping of Zhang and
     others. Its inputs are the gate (x), the drain (y) and the drain's knee (z), with the
     temperature and the body where those are swept. They level off beyond the data, and so does
     each neuron. -->
<Library version="2">
  <Hidden type="Step">
    <Parameter name="wg" start="0" lower="-20" upper="20" spread="2" role="shape"/>
    <Parameter name="wd" start="0" lower="-20" upper="20" spread="2" role="shape"/>
    <Parameter name="wk" start="0" lower="-20" upper="20" spread="1.5" role="shape"/>
    <Parameter name="b" start="0" lower="-20" upper="20" spread="1.5" role="shape"/>
    <Parameter name="wt" start="0" lower="-5" upper="5" spread="0.4" role="shape"/>
    <Parameter name="wb" start="0" lower="-10" upper="10" spread="0.8" role="shape"/>
    <Node name="x">2*tanh((vg - Vgmid)/Vgspan)</Node>
    <Node name="y">2*tanh(1.2*vd/Vdmax) - 1</Node>
    <Node name="z">tanh(1.5*vd/Vknee) - 1</Node>
    <Value>tanh(wg*x + wd*y + wk*z + wt*(4*(warm - 1)) + wb*tanh(vb/Vdmax) + b)</Value>
  </Hidden>

  <!-- As a charge, this is a step in capacitance. -->
  <Hidden type="Ramp">
    <Parameter name="wg" start="0" lower="-20" upper="20" spread="2" role="shape"/>
    <Parameter name="wd" start="0" lower="-20" upper="20" spread="2" role="shape"/>
    <Parameter name="wk" start="0" lower="-20" upper="20" spread="1.5" role="shape"/>
    <Parameter name="b" start="0" lower="-20" upper="20" spread="1.5" role="shape"/>
    <Parameter name="wt" start="0" lower="-5" upper="5" spread="0.4" role="shape"/>
    <Parameter name="wb" start="0" lower="-10" upper="10" spread="0.8" role="shape"/>
    <Node name="x">2*tanh((vg - Vgmid)/Vgspan)</Node>
    <Node name="y">2*tanh(1.2*vd/Vdmax) - 1</Node>
    <Node name="z">tanh(1.5*vd/Vknee) - 1</Node>
    <Value>ramp(wg*x + wd*y + wk*z + wt*(4*(warm - 1)) + wb*tanh(vb/Vdmax) + b, 1)/2</Value>
  </Hidden>

  <!-- It moves the knee, and keeps the drain's sign. -->
  <Mapping model="Layer" type="Input" terminal="Drain Collector Anode">
    <Output name="gain" spread="0.3"/>
    <Voltage>vd*(1 + 0.9*tanh(gain))</Voltage>
  </Mapping>

  <!-- An input and an output mapping of the channel alone. It scales the current, so off stays off. -->
  <Effect model="Layer" type="Channel" branch="DS CE">
    <Output name="shift" spread="0.2"/>
    <Output name="gain" spread="0.2"/>
    <Voltage>v + 0.5*Vswing*tanh(shift)</Voltage>
    <Current>i*(1 + 0.9*tanh(gain))</Current>
  </Effect>

  <!-- A lag that depends on bias. Unlike a transcapacitance, it levels off above the band. -->
  <Effect model="Layer" type="Lag" branch="DS CE" rf="true">
    <Parameter name="tau" unit="s" start="0.3/Wmax" lower="0.1/Wmax" upper="10/Wmax" log="true"/>
    <Node name="glate" filter="lowpass" time="tau">vg</Node>
    <Node name="dlate" filter="lowpass" time="tau">vd</Node>
    <Output name="gate" spread="1"/>
    <Output name="drain" spread="0.5"/>
    <Voltage>v + 2*tanh(gate)*(glate - vg) + 2*Vswing/Vdmax*tanh(drain)*(dlate - vd)</Voltage>
  </Effect>

  <Element model="Layer" type="Capacitor" branch="GS GD BE BC AK">
    <Output name="q" spread="0.3"/>
    <Charge>0.25*C*Vreverse*q</Charge>
  </Element>

  <!-- Capacitances that the slow voltages set. They are never negative: one that is, outside a
       charging resistance, oscillates with the leads far above the band. -->
  <Element model="Slow" type="Capacitance" branch="GS BE">
    <Parameter name="c" unit="F" start="0" lower="0" upper="10*C" spread="C/3"/>
    <Parameter name="slow" unit="s" start="20/Wmin" lower="0.1/Wmin" upper="100/Wmin" log="true" shared="true"/>
    <Node name="gslow" filter="lowpass" time="slow">vg</Node>
    <Node name="dslow" filter="lowpass" time="slow">vd</Node>
    <Output name="level" spread="1" at="gslow dslow"/>
    <Charge>c*(1 + tanh(level))*(v - gslow)</Charge>
  </Element>

  <Element model="Slow" type="Capacitance" branch="GD BC">
    <Parameter name="c" unit="F" start="0" lower="0" upper="10*C" spread="C/3"/>
    <Parameter name="slow" unit="s" start="20/Wmin" lower="0.1/Wmin" upper="100/Wmin" log="true" shared="true"/>
    <Node name="gslow" filter="lowpass" time="slow">vg</Node>
    <Node name="dslow" filter="lowpass" time="slow">vd</Node>
    <Output name="level" spread="1" at="gslow dslow"/>
    <Charge>c*(1 + tanh(level))*(v - gslow + dslow)</Charge>
  </Element>

  <Element model="Slow" type="Capacitance" branch="DS CE">
    <Parameter name="c" unit="F" start="0" lower="0" upper="10*C" spread="C/3"/>
    <Parameter name="slow" unit="s" start="20/Wmin" lower="0.1/Wmin" upper="100/Wmin" log="true" shared="true"/>
    <Node name="gslow" filter="lowpass" time="slow">vg</Node>
    <Node name="dslow" filter="lowpass" time="slow">vd</Node>
    <Output name="level" spread="1" at="gslow dslow"/>
    <Charge>c*(1 + tanh(level))*(v - dslow)</Charge>
  </Element>
</Library>
