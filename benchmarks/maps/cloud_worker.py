"""Loads clouds and plans in them for cloud_flights.py, with whichever release is on its path.

It uses the public API alone, so that any release can run it. Each line of its input is a job in
JSON, and each line of its output the answer.
"""

import json
import sys
import time
import warnings
from typing import Any

import gp_trajectory_planner
from gp_trajectory_planner import Airspace, Request, Settings, load_map, plan, warm_up


def main() -> None:
    warnings.simplefilter("ignore")
    warm_up()
    print(json.dumps(gp_trajectory_planner.__file__), flush=True)
    airspace = Airspace()
    for line in sys.stdin:
        job, answer = json.loads(line), dict[str, Any]()
        wall, cpu = time.perf_counter(), time.process_time()
        if "cloud" in job:
            loaded = load_map(
                job["cloud"], voxel_size=job["voxel"], fence=job["fence"], crs="local"
            )
        else:
            result = plan(airspace, Request(job["start"], job["goal"]), Settings(**job["settings"]))
        answer |= {"wall": time.perf_counter() - wall, "cpu": time.process_time() - cpu}
        if "cloud" in job:
            airspace = loaded.airspace  # only now is the last one freed, off the clock
        elif result.ok:
            answer["rows"] = result.trajectory[:, :4].tolist()
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    main()
