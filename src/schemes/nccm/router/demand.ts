/** The inputs that one requester's flow needs at this router. */
export class Demand {
  state: "waiting" | "met" | "failed" = "waiting";
  /** Once met: the rank that the pool had when the last of them came in. What is made from then on covers them all. */
  rank = 0;
  private listeners: Array<() => void> = [];

  /** Calls back when it is met or has failed; at once if that is already so. */
  whenSettled(listener: () => void): void {
    if (this.state === "waiting") this.listeners.push(listener);
    else listener();
  }

  settle(state: "met" | "failed"): void {
    if (this.state !== "waiting") return;
    this.state = state;
    for (const listener of this.listeners.splice(0)) listener();
  }
}
