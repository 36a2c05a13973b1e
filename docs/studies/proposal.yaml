# Twenty stars of V = 5 to 12, each with a weak pulsation and a small planet, in one group and the fast cameras.
Field: LOPS2
Catalogue: proposal.csv
Cameras: [1, fast]
Days: 3
Systematics: {Gaps: no}
Products: {Cadence: 300}
Variability:
  - Star: sun
    Granulation: no
    Oscillations: no
    Pulsations: [[21.3, 3.257e-5, 0]]     # 30 ppm
    Planets: [{Radius: 1.5, Period: 1.1, Transit: 0.4}]
