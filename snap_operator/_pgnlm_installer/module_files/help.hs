<?xml version="1.0" encoding="UTF-8"?>
<helpset version="2.0">
  <title>PGNLM</title>
  <maps>
    <homeID>pgnlm</homeID>
    <mapref location="help.jhm"/>
  </maps>
  <view mergetype="javax.help.UniteAppendMerge">
    <name>TOC</name>
    <label>Contents</label>
    <type>javax.help.TOCView</type>
    <data>help-toc.xml</data>
  </view>
</helpset>
