<!--
  PGNLM alone, on a prepared product: radar, with or without a collocated guide.

  gpt pgnlm.xml -Pradar=collocated.dim -Poutput=c3.dim

  Optional: -Pguide, an optical product on any grid; -Pformat, else by the output's ending.
  Any parameter of PGNLM may follow, such as -PmaxPredictors=100.
  Where a value is given twice, one is for Graph Builder and the other for gpt.
-->
<graph id="pgnlm">
  <version>1.0</version>
  <node id="Read">
    <operator>Read</operator>
    <sources/>
    <parameters>
      <file>${radar}</file>
    </parameters>
  </node>
  <node id="PGNLM">
    <operator>PGNLM</operator>
    <sources>
      <sourceProduct refid="Read"/>
    </sources>
    <parameters>
      <method>auto;${method}</method>
      <searchSize>39;${searchSize}</searchSize>
      <patchSize>5;${patchSize}</patchSize>
      <gamma>0.85;${gamma}</gamma>
      <lambda>2.0;${lambda}</lambda>
      <maxPredictors>64;${maxPredictors}</maxPredictors>
      <percentilePol>50;${percentilePol}</percentilePol>
      <percentileOpt>50;${percentileOpt}</percentileOpt>
      <thresholdPol>${thresholdPol}</thresholdPol>
      <thresholdOpt>${thresholdOpt}</thresholdOpt>
      <windowSize>5;${windowSize}</windowSize>
      <neighbourhoodSize>50;${neighbourhoodSize}</neighbourhoodSize>
      <looks>${looks}</looks>
      <matrix>auto;${matrix}</matrix>
      <useGuide>true;${useGuide}</useGuide>
      <guideFile>${guide}</guideFile>
      <guideBands>${guideBands}</guideBands>
      <guideMask>${guideMask}</guideMask>
      <guideShift>${guideShift}</guideShift>
      <radarBands>${radarBands}</radarBands>
      <radarUnit>auto;${radarUnit}</radarUnit>
      <features>${features}</features>
      <change>false;${change}</change>
      <falseAlarms>0.01;${falseAlarms}</falseAlarms>
      <relative>false;${relative}</relative>
      <sourceNames>false;${sourceNames}</sourceNames>
      <keepBands>${keepBands}</keepBands>
      <diagnostics>false;${diagnostics}</diagnostics>
      <outputFormat>${format}</outputFormat>
      <outputFile>${output}</outputFile>
    </parameters>
  </node>
  <node id="Write">
    <operator>Write</operator>
    <sources>
      <sourceProduct refid="PGNLM"/>
    </sources>
    <parameters>
      <file>${output}</file>
      <formatName refid="PGNLM.format"/>
      <formatName>BEAM-DIMAP</formatName>
    </parameters>
  </node>
  <applicationData id="Presentation">
    <Description>PGNLM alone, on a prepared product: radar, with or without a collocated guide.</Description>
    <node id="Read"><displayPosition x="40" y="70"/></node>
    <node id="PGNLM"><displayPosition x="220" y="70"/></node>
    <node id="Write"><displayPosition x="400" y="70"/></node>
  </applicationData>
</graph>
