<?xml version="1.0" encoding="UTF-8"?>
<?xml-model href="manual.rnc" type="application/relax-ng-compact-syntax"?>
<manual>
  <title>Changing a mooring line</title>
  <step check="hazards">Take the load with the <tool>winch</tool>.</step>
  <steps/>
</manual>
