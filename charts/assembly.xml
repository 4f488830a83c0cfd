<?xml version="1.0" encoding="UTF-8"?>
<assembly xmlns="http://maven.apache.org/ASSEMBLY/2.2.0">
  <id>chart</id>
  <formats>
    <format>tgz</format>
  </formats>
  <baseDirectory>dbload</baseDirectory>
  <fileSets>
    <fileSet>
      <directory>dbload</directory>
      <outputDirectory>.</outputDirectory>
    </fileSet>
  </fileSets>
</assembly>
