<?xml version="1.0" encoding="UTF-8"?>
<toc version="2.0">
  <tocitem text="PGNLM Guided Speckle Filter" target="pgnlm"/>
</toc>
