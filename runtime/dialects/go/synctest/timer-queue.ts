export interface Scheduled {
  readonly due: number;
}

interface QueueEntry<Item> {
  item: Item;
  due: number;
  order: number;
}

/** Gives items by when they are due, and those of one instant in the order of their adding. */
export class TimerQueue<Item extends Scheduled> {
  /** A binary heap. An entry that `#current` lacks is dropped when it reaches the top. */
  readonly #heap: QueueEntry<Item>[] = [];
  readonly #current = new Map<Item, QueueEntry<Item>>();
  #added = 0;

  get items(): Item[] {
    return [...this.#current.keys()];
  }

  get first(): Item | undefined {
    const heap = this.#heap;
    while (heap[0] && this.#current.get(heap[0].item) !== heap[0]) this.#dropTop();
    return heap[0]?.item;
  }

  /** An item that is there already moves. */
  add(item: Item): void {
    const entry = { item, due: item.due, order: this.#added++ };
    const heap = this.#heap;
    this.#current.set(item, entry);
    let index = heap.length;
    for (; index > 0 && isBefore(entry, heap[(index - 1) >> 1]!); index = (index - 1) >> 1)
      heap[index] = heap[(index - 1) >> 1]!;
    heap[index] = entry;
  }

  delete(item: Item): void {
    this.#current.delete(item);
  }

  #dropTop(): void {
    const heap = this.#heap;
    const last = heap.pop()!;
    if (heap.length === 0) return;
    let index = 0;
    for (let child = 1; child < heap.length; child = 2 * index + 1) {
      if (child + 1 < heap.length && isBefore(heap[child + 1]!, heap[child]!)) child++;
      if (isBefore(last, heap[child]!)) break;
      heap[index] = heap[child]!;
      index = child;
    }
    heap[index] = last;
  }
}

function isBefore(a: QueueEntry<unknown>, b: QueueEntry<unknown>): boolean {
  return a.due === b.due ? a.order < b.order : a.due < b.due;
}
