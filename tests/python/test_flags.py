"""Flags in a campaign's light curves."""

import platocam
import pytest
from platocam import Flag


def test_a_campaign_has_flags_and_a_curve_in_each_colour(tmp_path):
    (tmp_path / "stars.csv").write_text("id,ra,dec,mag\nbright,97.5,-49.5,7\n")
    (tmp_path / "all.yaml").write_text("Catalogue: stars.csv\nCameras: [1.1, blue]\nDays: 0.02\n")
    with pytest.warns(platocam.Notice, match="star bright: saturated"):
        result = platocam.campaign(tmp_path / "all.yaml", tmp_path / "all")
    curve, blue = result.light_curve("bright"), result.light_curve("bright", colour="blue")
    assert all(curve.flags & Flag.SATURATED) and not any(curve.flags & Flag.UNRELIABLE)
    assert not any(blue.flags & Flag.SATURATED)
    assert result.summary[0]["flags"].startswith("saturated 100 %")
    with pytest.raises(KeyError, match="no red light curve"):
        result.light_curve("bright", colour="red")
