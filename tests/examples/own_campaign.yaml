# The campaign of own_campaign.rs: three generated stars in four cameras for a day.
Targets: {Count: 3, CameraCounts: 24, Magnitudes: [10, 11]}
Cameras: [1.1, 2.1, 3.1, 4.1]
Days: 1
