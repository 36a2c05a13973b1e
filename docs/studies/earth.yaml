# Jannsen et al. (2024), Sect. 11.4: four transits of an Earth across a Sun of V = 10.
Field: LOPS2
Targets: {Count: 1, CameraCounts: 24, Magnitudes: [10, 10], Types: G}
Contaminants: {Density: 0}
Variability:
  - {Star: sun, Planets: [earth]}
Quarters: 1-13
Performance: required
Systematics:
  Drift: 10                      # arcsec in each quarter, at most
  ThermalTransients: no
Configuration:
  Platocam: {Photometry: {Method: PSF}}
  Camera: {IncludeAberrationCorrection: yes}
