import { Promise } from "../../host/originals.ts";

/** Go's count of running tests. The chain of sequential tests holds one slot from the start. */
export class Slots {
  readonly #capacity: number;
  #waiting: (() => void)[] = [];
  #nextWaiter = 0;
  #taken = 1;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  acquire(): Promise<void> {
    return new Promise((resolve) => {
      if (this.#taken >= this.#capacity) return void this.#waiting.push(resolve);
      this.#taken++;
      resolve();
    });
  }

  release(): void {
    const waiter = this.#waiting[this.#nextWaiter];
    if (!waiter) return void this.#taken--;
    this.#nextWaiter++;
    if (this.#nextWaiter === this.#waiting.length) {
      this.#waiting = [];
      this.#nextWaiter = 0;
    }
    waiter();
  }
}
