<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE City SYSTEM "city.dtd">
<City>
  <Name>Dortmund</Name>
  <Weather>
    <weather><Name>Dortmund</Name></weather>
  </Weather>
  <Events>
    <events/>
  </Events>
</City>
