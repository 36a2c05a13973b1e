# 200 stars with one planet each, drawn at random. The periods are short, so that four days will do.
Field: LOPS2
Targets: {Count: 200, CameraCounts: 24, Magnitudes: [9, 12], Types: G}
Cameras: [1.1, 3.1]
Days: 4
Systematics: {Gaps: no}
Products: {Cadence: 200, NoiseFree: yes}
Variability:
  - Star: {Preset: sun, Radius: {Normal: [1, 0.1, 0.8, 1.3]}}
    Granulation: no
    Oscillations: no
    Planets:
      - Radius: {LogUniform: [1, 10]}     # in the Earth's
        Period: {LogUniform: [0.8, 3]}    # days
        Phase: {Uniform: [0, 1]}
        Impact: {Uniform: [0, 0.85]}
