<!--
  PGNLM beside SNAP's Boxcar 5 x 5, Refined Lee 5 x 5 and IDAN 50, as four C3 products in one
  folder. SNAP's IDAN fails on Collocate's flag band, so it is dropped. It takes its tile
  overlap from filterSize, which is raised against seams. Open the four with the RGB profile
  pgnlm-c3.rgb for one stretch.

  gpt comparison.xml -Pradar=collocated.dim -Poutput=folder

  Any parameter of PGNLM may follow, such as -PmaxPredictors=100.
-->
<graph id="comparison">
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
      <method>pgnlm;${method}</method>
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
      <guideBands>${guideBands}</guideBands>
      <guideMask>${guideMask}</guideMask>
      <guideShift>${guideShift}</guideShift>
      <radarBands>${radarBands}</radarBands>
      <radarUnit>auto;${radarUnit}</radarUnit>
      <diagnostics>false;${diagnostics}</diagnostics>
    </parameters>
  </node>
  <node id="Write-PGNLM">
    <operator>Write</operator>
    <sources>
      <sourceProduct refid="PGNLM"/>
    </sources>
    <parameters>
      <file>${output}/pgnlm.dim</file>
      <formatName>BEAM-DIMAP</formatName>
    </parameters>
  </node>
  <node id="C3">
    <operator>Polarimetric-Matrices</operator>
    <sources>
      <sourceProduct refid="Read"/>
    </sources>
    <parameters>
      <matrix>C3</matrix>
    </parameters>
  </node>
  <node id="Drop-Flags">
    <operator>Subset</operator>
    <sources>
      <sourceProduct refid="C3"/>
    </sources>
    <parameters>
      <sourceBands>C11,C12_real,C12_imag,C13_real,C13_imag,C22,C23_real,C23_imag,C33</sourceBands>
      <subSamplingX>1</subSamplingX>
      <subSamplingY>1</subSamplingY>
      <fullSwath>false</fullSwath>
      <copyMetadata>true</copyMetadata>
    </parameters>
  </node>
  <node id="Boxcar">
    <operator>Polarimetric-Speckle-Filter</operator>
    <sources>
      <sourceProduct refid="Drop-Flags"/>
    </sources>
    <parameters>
      <filter>Box Car Filter</filter>
      <filterSize>5</filterSize>
      <numLooksStr>1</numLooksStr>
      <windowSize>5x5</windowSize>
      <targetWindowSizeStr>3x3</targetWindowSizeStr>
      <anSize>50</anSize>
      <sigmaStr>0.9</sigmaStr>
      <searchWindowSizeStr>15</searchWindowSizeStr>
      <patchSizeStr>5</patchSizeStr>
      <scaleSizeStr>1</scaleSizeStr>
    </parameters>
  </node>
  <node id="Write-Boxcar">
    <operator>Write</operator>
    <sources>
      <sourceProduct refid="Boxcar"/>
    </sources>
    <parameters>
      <file>${output}/boxcar.dim</file>
      <formatName>BEAM-DIMAP</formatName>
    </parameters>
  </node>
  <node id="Refined-Lee">
    <operator>Polarimetric-Speckle-Filter</operator>
    <sources>
      <sourceProduct refid="Drop-Flags"/>
    </sources>
    <parameters>
      <filter>Refined Lee Filter</filter>
      <filterSize>5</filterSize>
      <numLooksStr>1</numLooksStr>
      <windowSize>5x5</windowSize>
      <targetWindowSizeStr>3x3</targetWindowSizeStr>
      <anSize>50</anSize>
      <sigmaStr>0.9</sigmaStr>
      <searchWindowSizeStr>15</searchWindowSizeStr>
      <patchSizeStr>5</patchSizeStr>
      <scaleSizeStr>1</scaleSizeStr>
    </parameters>
  </node>
  <node id="Write-Refined-Lee">
    <operator>Write</operator>
    <sources>
      <sourceProduct refid="Refined-Lee"/>
    </sources>
    <parameters>
      <file>${output}/refined-lee.dim</file>
      <formatName>BEAM-DIMAP</formatName>
    </parameters>
  </node>
  <node id="IDAN">
    <operator>Polarimetric-Speckle-Filter</operator>
    <sources>
      <sourceProduct refid="Drop-Flags"/>
    </sources>
    <parameters>
      <filter>IDAN Filter</filter>
      <filterSize>20</filterSize>
      <numLooksStr>1</numLooksStr>
      <windowSize>5x5</windowSize>
      <targetWindowSizeStr>3x3</targetWindowSizeStr>
      <anSize>50</anSize>
      <sigmaStr>0.9</sigmaStr>
      <searchWindowSizeStr>15</searchWindowSizeStr>
      <patchSizeStr>5</patchSizeStr>
      <scaleSizeStr>1</scaleSizeStr>
    </parameters>
  </node>
  <node id="Write-IDAN">
    <operator>Write</operator>
    <sources>
      <sourceProduct refid="IDAN"/>
    </sources>
    <parameters>
      <file>${output}/idan.dim</file>
      <formatName>BEAM-DIMAP</formatName>
    </parameters>
  </node>
  <applicationData id="Presentation">
    <Description>PGNLM beside SNAP's Boxcar 5 x 5, Refined Lee 5 x 5 and IDAN 50, as four C3 products in one folder.</Description>
    <node id="Read"><displayPosition x="20" y="80"/></node>
    <node id="PGNLM"><displayPosition x="310" y="15"/></node>
    <node id="Write-PGNLM"><displayPosition x="470" y="15"/></node>
    <node id="C3"><displayPosition x="95" y="125"/></node>
    <node id="Drop-Flags"><displayPosition x="190" y="125"/></node>
    <node id="Boxcar"><displayPosition x="310" y="75"/></node>
    <node id="Write-Boxcar"><displayPosition x="470" y="75"/></node>
    <node id="Refined-Lee"><displayPosition x="310" y="125"/></node>
    <node id="Write-Refined-Lee"><displayPosition x="470" y="125"/></node>
    <node id="IDAN"><displayPosition x="310" y="175"/></node>
    <node id="Write-IDAN"><displayPosition x="470" y="175"/></node>
  </applicationData>
</graph>
