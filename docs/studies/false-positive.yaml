# A faint binary 1.5 pixels from a target, and for comparison a target with a planet of its own.
Field: LOPS2
Catalogue: false-positive.csv
Targets: {Ids: [impostor, host]}
Days: 3
Systematics: {Gaps: no}
Products: {Vetting: yes, Fits: yes}
Variability:
  - {ID: binary, Binary: {Period: 1.5, Eclipse: 0.75, SemiMajorAxis: 5, RadiusRatio: 0.3, FluxRatio: 0}}
  - {ID: host, Star: sun, Planets: [{Radius: 4, Period: 1.5, Transit: 0.75}]}
