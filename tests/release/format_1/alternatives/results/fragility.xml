<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5">
  <fragilityModel id="tankuq" assetCategory="buildings" lossCategory="structural">
    <description>Liquid storage tanks, by tankuq</description>
    <limitStates>failure</limitStates>
    <fragilityFunction id="tank.sliding" format="continuous" shape="logncdf">
      <imls imt="PGA" noDamageLimit="0.318492" minIML="0.318492" maxIML="11.7113" />
      <params ls="failure" mean="2.06095" stddev="0.767714" />
    </fragilityFunction>
  </fragilityModel>
</nrml>
