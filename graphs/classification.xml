<!--
  PGNLM into an H-A-alpha decomposition and a Wishart classification, as two products in one
  folder. Their windows are the smallest allowed, since the matrices are already averaged.

  gpt classification.xml -Pradar=collocated.dim -Poutput=folder

  Optional: -Pguide, an optical product on any grid; -Pformat, else BEAM-DIMAP.
  Any parameter of PGNLM may follow, such as -PmaxPredictors=100.
  Where a value is given twice, one is for Graph Builder and the other for gpt.
-->
<graph id="classification">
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
    </parameters>
  </node>
  <node id="H-A-Alpha">
    <operator>Polarimetric-Decomposition</operator>
    <sources>
      <sourceProduct refid="PGNLM"/>
    </sources>
    <parameters>
      <decomposition>H-A-Alpha Quad Pol Decomposition</decomposition>
      <windowSize>1</windowSize>
      <outputHAAlpha>true</outputHAAlpha>
      <outputBetaDeltaGammaLambda>false</outputBetaDeltaGammaLambda>
      <outputAlpha123>false</outputAlpha123>
      <outputLambda123>false</outputLambda123>
      <outputTouziParamSet0>false</outputTouziParamSet0>
      <outputTouziParamSet1>false</outputTouziParamSet1>
      <outputTouziParamSet2>false</outputTouziParamSet2>
      <outputTouziParamSet3>false</outputTouziParamSet3>
      <outputHuynenParamSet0>false</outputHuynenParamSet0>
      <outputHuynenParamSet1>false</outputHuynenParamSet1>
    </parameters>
  </node>
  <node id="Write-H-A-Alpha">
    <operator>Write</operator>
    <sources>
      <sourceProduct refid="H-A-Alpha"/>
    </sources>
    <parameters>
      <file>h-a-alpha.dim</file>
      <file>${output}/h-a-alpha</file>
      <formatName refid="PGNLM.format"/>
      <formatName>BEAM-DIMAP</formatName>
    </parameters>
  </node>
  <node id="Wishart">
    <operator>Polarimetric-Classification</operator>
    <sources>
      <sourceProduct refid="PGNLM"/>
    </sources>
    <parameters>
      <classification>H Alpha Wishart</classification>
      <windowSize>3</windowSize>
      <maxIterations>3</maxIterations>
      <numInitialClasses>90</numInitialClasses>
      <numFinalClasses>15</numFinalClasses>
      <mixedCategoryThreshold>0.5</mixedCategoryThreshold>
      <decomposition>Sinclair Decomposition</decomposition>
    </parameters>
  </node>
  <node id="Write-Wishart">
    <operator>Write</operator>
    <sources>
      <sourceProduct refid="Wishart"/>
    </sources>
    <parameters>
      <file>wishart.dim</file>
      <file>${output}/wishart</file>
      <formatName refid="PGNLM.format"/>
      <formatName>BEAM-DIMAP</formatName>
    </parameters>
  </node>
  <applicationData id="Presentation">
    <Description>PGNLM into an H-A-alpha decomposition and a Wishart classification, as two products in one folder.</Description>
    <node id="Read"><displayPosition x="20" y="70"/></node>
    <node id="PGNLM"><displayPosition x="140" y="70"/></node>
    <node id="H-A-Alpha"><displayPosition x="280" y="30"/></node>
    <node id="Write-H-A-Alpha"><displayPosition x="430" y="30"/></node>
    <node id="Wishart"><displayPosition x="280" y="110"/></node>
    <node id="Write-Wishart"><displayPosition x="430" y="110"/></node>
  </applicationData>
</graph>
