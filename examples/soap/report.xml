<report xmlns="urn:example:tides">
  <getTide><harbour>Kiel</harbour></getTide>
</report>
