<?xml version="1.0" encoding="UTF-8"?>
<!-- What real devices add. Effects on DS act in this order. -->
<Library version="3">
  <Effect type="Delay" branch="DS CE" rf="true">
    <Parameter name="tau" unit="s" start="0.05/Wmax" lower="0.001/Wmax" upper="3/Wmax" spread="0.1/Wmax" optional="true"/>
    <Node name="late" filter="delay" time="tau">v</Node>
    <Voltage>late</Voltage>
  </Effect>

  <!-- Traps follow the slow part of each voltage, so RF gm and gds differ from their DC values. -->
  <Effect type="Dispersion" branch="DS CE" rf="true">
    <Parameter name="kg" start="0" lower="-0.6" upper="1.5" spread="0.1"/>
    <Parameter name="kd" start="0" lower="-Vswing/Vdmax" upper="2*Vswing/Vdmax" spread="0.1*Vswing/Vdmax"/>
    <Parameter name="grf" unit="S" start="0" lower="0" upper="Gm" spread="0.1*Imax/Vdmax"/>
    <Parameter name="slow" unit="s" start="20/Wmin" lower="0.1/Wmin" upper="100/Wmin" log="true" shared="true"/>
    <Node name="gslow" filter="lowpass" time="slow">vg</Node>
    <Node name="dslow" filter="lowpass" time="slow">vd</Node>
    <Node name="mean" filter="lowpass" time="slow">vds</Node>
    <Output name="gate" spread="0.3" at="gslow dslow"/>
    <Output name="drain" spread="0.3" at="gslow dslow"/>
    <Output name="gain" spread="0.3" at="gslow dslow"/>
    <Voltage>v + (kg + 0.5*tanh(gate))*(vg - gslow) + kd*(vd - dslow) + 0.5*Vswing*tanh(drain*(vd - dslow)/Vdmax)</Voltage>
    <Current>i*(1 + 0.9*tanh(gain*(vd - dslow)/Vdmax)) + grf*(vds - mean)</Current>
  </Effect>

  <!-- Dissipated power, smoothed, lowers the current and shifts the threshold. -->
  <Effect type="Heating" branch="DS">
    <Parameter name="ki" start="0.05" lower="0" upper="0.95" spread="0.2"/>
    <Parameter name="kv" unit="V" start="0" lower="-Vswing" upper="Vswing" spread="Vswing/8"/>
    <Parameter name="power" unit="W" start="1.5*Pmax" lower="Pmax/4" upper="5*Pmax" log="true" spread="0.5"/>
    <Parameter name="tau" unit="s" start="20/Wmin" lower="2/Wmin" upper="100/Wmin" log="true"/>
    <Node name="heat" filter="lowpass" time="tau">vd*ich/power</Node>
    <Voltage>v + kv*tanh(heat)</Voltage>
    <Current>i*(1 - ki*tanh(heat))</Current>
  </Effect>

  <Effect type="Ri" branch="GS BE" rf="true">
    <Parameter name="r" unit="ohm" start="0.01/(Wmax*C)" lower="0" upper="5/(Wmax*C)" spread="0.1/(Wmax*C)"/>
    <Output name="level" spread="1"/>
    <Resistance>r*(1 + tanh(level))</Resistance>
  </Effect>

  <Effect type="Rgd" branch="GD BC" rf="true">
    <Parameter name="r" unit="ohm" start="0.01/(Wmax*C)" lower="0" upper="5/(Wmax*C)" spread="0.1/(Wmax*C)"/>
    <Output name="level" spread="1"/>
    <Resistance>r*(1 + tanh(level))</Resistance>
  </Effect>
</Library>
