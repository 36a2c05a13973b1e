# Jannsen et al. (2024), Sect. 11.3: noise against magnitude at the beginning of life.
# 10,000 generated stars give about 150,000 light curves of 24 hours.
Field: LOPS2
Targets:
  Count: 2500                    # for each camera count
  CameraCounts: [6, 12, 18, 24]
  Magnitudes: [7.75, 15.25]      # V
Contaminants: {Within: 45, FainterBy: 5}
Quarters: 1
Days: 1
Performance: required
Systematics:
  JitterRate: 8                  # Hz
  Drift: 0
  Gaps: no
Configuration:
  Platocam: {Catalogue: {MatchCameraBand: no}}   # the published figures are for V − P = 0.34
  Camera: {IncludeAberrationCorrection: no}
