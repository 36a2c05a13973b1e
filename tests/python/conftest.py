"""Fixtures. The environment variable PLATOCAM names the binary under test."""

import pytest
from harness import Folder


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)
