# One day of an 8×8 imagette of one star, with its light curve. Try it:
#
#     platocam check THIS_FILE
#     platocam run THIS_FILE -o star.hdf5
#
# The keys are PlatoSim's, and one that is left out has PlatoSim's stock value.
# Paths start from this file's folder.

ObservingParameters:
  StarCatalogFile: CATALOGUE
  NumExposures: 3456 # of 25 s each
  BeginExposureNr: 0 # counted from the start of the mission; the camera ages with it
  Fluxm0: 0.73244782244e8 # photons/s/m²/nm of magnitude 0; this suits PLATO's P band

Platform:
  Orientation:
    Angles: # the southern field, LOPS2, in its first quarter
      RAPointing: 95.31043
      DecPointing: -47.88693
      SolarPanelOrientation: 13.9947

Telescope:
  GroupID: 1 # 1 to 4, or Fast

SubField:
  NumRows: 8
  NumColumns: 8

Photometry:
  IncludePhotometry: yes

# Each effect has a switch, such as:
CCD:
  IncludeCTIeffects: yes

# A long run is better stored star by star than exposure by exposure.
ControlHDF5Content:
  GroupByExposure: no
  WriteCosmics: no

# What PlatoSim has no key for.
Platocam:
  Window: # chooses the CCD and the window's corner
    CentreRA: 100.0
    CentreDec: -52.0
  Photometry:
    Targets: [1]
