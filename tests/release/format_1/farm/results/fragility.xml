<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5">
  <fragilityModel id="tankuq" assetCategory="buildings" lossCategory="structural">
    <description>Liquid storage tanks, by tankuq</description>
    <limitStates>failure</limitStates>
    <fragilityFunction id="T-1.sliding" format="continuous" shape="logncdf">
      <imls imt="PGA" noDamageLimit="0.392997" minIML="0.392997" maxIML="9.87966" />
      <params ls="failure" mean="2.07559" stddev="0.687039" />
    </fragilityFunction>
    <fragilityFunction id="T-2.sliding" format="continuous" shape="logncdf">
      <imls imt="PGA" noDamageLimit="0.444739" minIML="0.444739" maxIML="6.75743" />
      <params ls="failure" mean="1.79895" stddev="0.49868" />
    </fragilityFunction>
    <fragilityFunction id="T-3.sliding" format="continuous" shape="logncdf">
      <imls imt="PGA" noDamageLimit="0.33602" minIML="0.33602" maxIML="9.79505" />
      <params ls="failure" mean="1.92036" stddev="0.666493" />
    </fragilityFunction>
  </fragilityModel>
</nrml>
