<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5">
  <fragilityModel id="tankuq" assetCategory="buildings" lossCategory="structural">
    <description>Liquid storage tanks, by tankuq</description>
    <limitStates>failure</limitStates>
    <fragilityFunction id="tank_60.sliding" format="continuous" shape="logncdf">
      <imls imt="PGA" noDamageLimit="0.318305" minIML="0.318305" maxIML="16.9461" />
      <params ls="failure" mean="2.51341" stddev="1.03982" />
    </fragilityFunction>
    <fragilityFunction id="tank_90.sliding" format="continuous" shape="logncdf">
      <imls imt="PGA" noDamageLimit="0.295958" minIML="0.295958" maxIML="11.8997" />
      <params ls="failure" mean="2.00917" stddev="0.768251" />
    </fragilityFunction>
  </fragilityModel>
</nrml>
