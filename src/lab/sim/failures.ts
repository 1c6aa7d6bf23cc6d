import type { Failure } from "../experiment/model.js";
import type { HelloPace } from "./hello-pace.js";
import type { Network } from "./network.js";

/** Sets the run's failures and repairs going, with their times counted from now. */
export function scheduleFailures(network: Network, pace: HelloPace): void {
  const { clock, run } = network;
  // Failures may overlap: a router is down while it is in any.
  const routerFailures = run.topology.routers.map(() => 0);
  const change = ({ link, router }: Failure, step: number): void => {
    pace.quicken();
    if (link !== undefined) network.links[link].failures += step;
    if (router !== undefined) {
      routerFailures[router] += step;
      if (routerFailures[router] === 0) network.restart(router);
      else if (network.isRunning(router)) network.stop(router);
    }
    clock.after(run.rerouteMs, () => network.reroute());
  };
  for (const failure of run.failures) {
    clock.after(failure.fromMs, () => {
      change(failure, 1);
      if (failure.untilMs !== undefined) clock.after(failure.untilMs - failure.fromMs, () => change(failure, -1));
    });
  }
}
