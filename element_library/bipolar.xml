<?xml version="1.0" encoding="UTF-8"?>
<!-- After Gummel and Poon, with the weak avalanche of VBIC by McAndrew and others.

     A junction carries Imax at the voltage von, and its exponential becomes a straight line at 100
     times that, so that it cannot overflow. Temperature scales the thermal voltage, and moves the
     saturation current by the band gap, Von + 0.3 V + gap, and by the exponent xti. -->
<Library version="3">
  <!-- The transport current, with the Early effect and high injection in `share`. -->
  <Element model="Gummel" type="Source" branch="CE" essential="true">
    <Parameter name="von" unit="V" start="Von" lower="Von - 1" upper="Von + 1" spread="Ut" scatter="0.1" shared="true" role="shape"/>
    <Parameter name="nf" start="Nvt/Ut" lower="0.8" upper="5" log="true" spread="0.05" scatter="0.1" shared="true"/>
    <Parameter name="gap" unit="V" start="0" lower="-0.3" upper="1" spread="0.05" shared="true" law="own"/>
    <Parameter name="xti" start="3" lower="0" upper="12" spread="1" shared="true" law="own"/>
    <Parameter name="knee" start="0.3" lower="0" upper="100" spread="0.5" shared="true" law="power"/>
    <Parameter name="nk" start="0.5" lower="0.2" upper="1" log="true" spread="0.3" shared="true"/>
    <Parameter name="early" unit="1/V" start="0.01/Vdmax" lower="0" upper="2/Vdmax" spread="0.05/Vdmax" shared="true"/>
    <Let name="x">(vbe/warm - von + (Von + 0.3 + gap)*(1 - 1/warm))/(nf*Ut) + xti*ln(warm) - 4.605</Let>
    <Node name="forward">100*softplus(x)</Node>
    <Node name="share">2*ramp(1 + early*(vce - vbe), 0.05)/(1 + exp(nk*ln(1 + 4*knee*abs(forward))))</Node>
    <Parameter name="weaker" start="0" lower="-8" upper="8" spread="0.5"/>
    <Parameter name="kneer" start="0" lower="0" upper="1000" spread="1"/>
    <Node name="reverse">100*softplus(x - vce/(nf*Ut*warm) + weaker*tanh(vce/Vknee))</Node>
    <Current>Imax*(forward - reverse)*share/sqrt(1 + kneer*abs(reverse))</Current>
  </Element>

  <!-- C = cj/(1 - v/vj)^m + cp. It levels off where v nears vj. -->
  <Element model="Gummel" type="Capacitor" branch="BE BC" essential="true">
    <Parameter name="cj" unit="F" start="0.4*C" lower="0" upper="30*C" spread="C/4" scatter="1.2" role="amplitude" law="linear"/>
    <Parameter name="cp" unit="F" start="0.1*C" lower="0" upper="10*C" spread="C/4" role="amplitude"/>
    <Parameter name="vj" unit="V" start="Von + 0.2" lower="0.1" upper="50" log="true" spread="0.3" scatter="0.5" role="shape" law="power"/>
    <Parameter name="m" start="0.35" lower="0.02" upper="8" log="true" spread="0.4" scatter="0.5" law="power"/>
    <Parameter name="least" start="0.2" lower="0.02" upper="0.9" log="true" spread="0.5" scatter="1"/>
    <Node name="open">least + ramp(1 - least - v/vj, 0.05)</Node>
    <Let name="depletion">(1 - power(open, 1.00001 - m))/(1.00001 - m)</Let>
    <Charge>cj*vj*(depletion + (open - 1 + v/vj)*exp(-m*ln(least))) + cp*v</Charge>
  </Element>

  <!-- The ideal current of a junction. -->
  <Element model="Gummel" type="Diode" branch="BE" essential="true">
    <Parameter name="von" unit="V" start="Von + Nvt*ln(Beta)" lower="Von - 1" upper="Von + 4" spread="Nvt/Ut*Ut" scatter="2*Nvt"/>
    <Parameter name="n" start="Nvt/Ut" lower="0.8" upper="8" log="true" spread="0.1" scatter="0.15"/>
    <Parameter name="gap" unit="V" start="0" lower="-1" upper="1" spread="0.05" law="own"/>
    <Parameter name="xti" start="3" lower="0" upper="12" spread="1" law="own"/>
    <Let name="rest">((Von + 0.3 + gap)*(1 - 1/warm) - von)/(n*Ut) + xti*ln(warm) - 4.605</Let>
    <Node name="flow">100*(softplus(v/(n*Ut*warm) + rest) - softplus(rest))</Node>
    <Output name="gain" spread="0.3"/>
    <Current>Imax*flow*exp(3*tanh(gain/3))</Current>
  </Element>

  <Element model="Gummel" type="Diode" branch="BC" essential="true">
    <Parameter name="von" unit="V" start="Von + Nvt*ln(Beta)/2" lower="Von - 1" upper="Von + 4" spread="Nvt/Ut*Ut" scatter="2*Nvt"/>
    <Parameter name="n" start="Nvt/Ut" lower="0.8" upper="8" log="true" spread="0.1" scatter="0.15"/>
    <Parameter name="gap" unit="V" start="0" lower="-1" upper="1" spread="0.05" law="own"/>
    <Parameter name="xti" start="3" lower="0" upper="12" spread="1" law="own"/>
    <Let name="rest">((Von + 0.3 + gap)*(1 - 1/warm) - von)/(n*Ut) + xti*ln(warm) - 4.605</Let>
    <Node name="flow">100*(softplus(v/(n*Ut*warm) + rest) - softplus(rest))</Node>
    <Current>Imax*flow</Current>
  </Element>

  <!-- Recombination in the depletion layer. -->
  <Element model="Gummel" type="Recombination" branch="BE">
    <Parameter name="von" unit="V" start="Von + Nvt*(2*ln(Beta) + 14)" lower="Von - 1" upper="Von + 4" spread="2*Ut"/>
    <Parameter name="n" start="2" lower="0.8" upper="8" log="true" spread="0.1"/>
    <Parameter name="gap" unit="V" start="0" lower="-1" upper="1" spread="0.05" law="own"/>
    <Parameter name="xti" start="1.5" lower="0" upper="12" spread="1" law="own"/>
    <Let name="rest">((Von + 0.3 + gap)*(1 - 1/warm) - von)/(n*Ut) + xti*ln(warm) - 4.605</Let>
    <Node name="flow">100*(softplus(v/(n*Ut*warm) + rest) - softplus(rest))</Node>
    <Current>Imax*flow</Current>
  </Element>

  <!-- The transit time grows at high current, the sooner the lower the collector's voltage. -->
  <Element model="Gummel" type="Diffusion" branch="BE" essential="true">
    <Parameter name="von" unit="V" start="Von" lower="Von - 1" upper="Von + 1" spread="Ut" scatter="0.1" shared="true" role="shape"/>
    <Parameter name="nf" start="Nvt/Ut" lower="0.8" upper="5" log="true" spread="0.05" scatter="0.1" shared="true"/>
    <Parameter name="gap" unit="V" start="0" lower="-0.3" upper="1" spread="0.05" shared="true" law="own"/>
    <Parameter name="xti" start="3" lower="0" upper="12" spread="1" shared="true" law="own"/>
    <Parameter name="knee" start="0.3" lower="0" upper="100" spread="0.5" shared="true" law="power"/>
    <Parameter name="nk" start="0.5" lower="0.2" upper="1" log="true" spread="0.3" shared="true"/>
    <Parameter name="early" unit="1/V" start="0.01/Vdmax" lower="0" upper="2/Vdmax" spread="0.05/Vdmax" shared="true"/>
    <Let name="x">(vbe/warm - von + (Von + 0.3 + gap)*(1 - 1/warm))/(nf*Ut) + xti*ln(warm) - 4.605</Let>
    <Node name="forward">100*softplus(x)</Node>
    <Node name="share">2*ramp(1 + early*(vce - vbe), 0.05)/(1 + exp(nk*ln(1 + 4*knee*abs(forward))))</Node>
    <Parameter name="tf" unit="s" start="Tf" lower="0" upper="30*Tf" spread="Tf/3" scatter="1" role="amplitude" law="power"/>
    <Parameter name="tk" unit="s" start="0.3*Tf" lower="0" upper="300*Tf" spread="Tf" role="amplitude"/>
    <Parameter name="itf" start="1" lower="0.03" upper="30" log="true" role="shape"/>
    <Parameter name="ktf" start="0" lower="-2" upper="8" spread="1"/>
    <Output name="gain" spread="0.3"/>
    <Node name="drawn">forward*share</Node>
    <Let name="high">drawn/(abs(drawn) + itf)</Let>
    <Charge>Imax*drawn*(tf*(1 + 0.9*tanh(gain)) + tk*high*high*exp(ktf*tanh((vbe - vce)/Vdmax)))</Charge>
  </Element>

  <!-- The charge that a saturated collector stores. -->
  <Element model="Gummel" type="Diffusion" branch="BC">
    <Parameter name="tr" unit="s" start="Tf" lower="0" upper="1e4*Tf" spread="3*Tf" role="amplitude" law="power"/>
    <Parameter name="von" unit="V" start="Von" lower="Von - 1" upper="Von + 1" spread="2*Ut" role="shape" law="linear" drift="-0.0015"/>
    <Parameter name="n" start="1" lower="0.8" upper="8" log="true" spread="0.3"/>
    <Charge>tr*Imax*softplus((v - von)/(n*Ut))</Charge>
  </Element>

  <!-- At the highest measured voltage the transport current gains the share `gain`. -->
  <Element model="Gummel" type="Avalanche" branch="BC">
    <Parameter name="von" unit="V" start="Von" lower="Von - 1" upper="Von + 1" spread="Ut" scatter="0.1" shared="true" role="shape"/>
    <Parameter name="nf" start="Nvt/Ut" lower="0.8" upper="5" log="true" spread="0.05" scatter="0.1" shared="true"/>
    <Parameter name="gap" unit="V" start="0" lower="-0.3" upper="1" spread="0.05" shared="true" law="own"/>
    <Parameter name="xti" start="3" lower="0" upper="12" spread="1" shared="true" law="own"/>
    <Parameter name="knee" start="0.3" lower="0" upper="100" spread="0.5" shared="true" law="power"/>
    <Parameter name="nk" start="0.5" lower="0.2" upper="1" log="true" spread="0.3" shared="true"/>
    <Parameter name="early" unit="1/V" start="0.01/Vdmax" lower="0" upper="2/Vdmax" spread="0.05/Vdmax" shared="true"/>
    <Let name="x">(vbe/warm - von + (Von + 0.3 + gap)*(1 - 1/warm))/(nf*Ut) + xti*ln(warm) - 4.605</Let>
    <Node name="forward">100*softplus(x)</Node>
    <Node name="share">2*ramp(1 + early*(vce - vbe), 0.05)/(1 + exp(nk*ln(1 + 4*knee*abs(forward))))</Node>
    <Parameter name="gain" start="0.1/Beta" lower="0" upper="2" spread="0.5/Beta" role="amplitude" law="power"/>
    <Parameter name="steep" start="8" lower="1" upper="40" log="true" spread="0.5" role="shape"/>
    <Parameter name="flat" start="0" lower="0" upper="30" spread="1"/>
    <Node name="field">ramp(Von - v, 0.1)/Vdmax</Node>
    <Let name="rate">exp(steep*(1 - 1.1/(abs(field) + 0.1))/2)*field</Let>
    <Current>-Imax*gain*forward*share*3*tanh(rate/3)/(1 + flat*abs(forward*share))</Current>
  </Element>

  <!-- Dissipated power warms every junction, by 250 K at most. -->
  <Effect type="Heating" branch="CE">
    <Parameter name="rth" unit="K/W" start="20/Pmax" lower="0" upper="400/Pmax" spread="20/Pmax"/>
    <Parameter name="tau" unit="s" start="20/Wmin" lower="0.2/Wmin" upper="1000/Wmin" log="true"/>
    <Node name="heat" filter="lowpass" time="tau">vce*ich/Pmax</Node>
    <Temperature>250*tanh(rth*Pmax/250*abs(heat))</Temperature>
  </Effect>
</Library>
