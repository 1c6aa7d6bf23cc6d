export type Unsubscribe = () => void;

/** The functions to call when one kind of thing happens. */
export class Listeners<Args extends unknown[]> {
  // Replaced, never changed, so that a listener may leave while it is being called.
  private list: ReadonlyArray<(...args: Args) => void> = [];

  add(listener: (...args: Args) => void): Unsubscribe {
    this.list = [...this.list, listener];
    return () => {
      this.list = this.list.filter((other) => other !== listener);
    };
  }

  emit(...args: Args): void {
    for (const listener of this.list) listener(...args);
  }
}
