"""The file options that `buf breaking` is told to pass over, since release 0.1.0 lacks them."""

import pytest

from colonykit_proto.v1 import colonykit_pb2 as pb
from google.rpc import status_pb2
from helpers import ROOT


@pytest.mark.parametrize(
    "option",
    ["go_package", "java_multiple_files", "java_outer_classname", "java_package", "objc_class_prefix"],
)
def test_our_status_generates_the_names_of_the_standard_library(option):
    upstream = getattr(status_pb2.DESCRIPTOR.GetOptions(), option)
    literal = "true" if upstream is True else f'"{upstream}"'
    ours = (ROOT / "proto" / "google" / "rpc" / "status.proto").read_text("utf-8")
    assert f"option {option} = {literal};" in ours.splitlines()


def test_the_go_package_keeps_its_name():
    assert pb.DESCRIPTOR.GetOptions().go_package == "colonykit/v1;colonykitv1"
