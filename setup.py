"""The pip build. Metadata is in pyproject.toml; colcon builds from CMakeLists.txt instead."""

import shutil
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithInterfaceSources(build_py):
    """Add what ros/interfaces.py needs to build the ROS interfaces on first use."""

    def run(self) -> None:
        super().run()
        if self.editable_mode:
            return
        copy = Path(self.build_lib, "gp_trajectory_planner/ros/interface_sources")
        shutil.rmtree(copy, ignore_errors=True)
        for folder in ("msg", "srv", "action"):
            shutil.copytree(folder, copy / folder)
        for file in ("CMakeLists.txt", "package.xml"):
            shutil.copy(file, copy)


setup(cmdclass={"build_py": BuildWithInterfaceSources})
