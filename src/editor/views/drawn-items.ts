import { setTimeout as sleep } from 'node:timers/promises';
import { ERROR } from './icons';
import { Item } from './item';
import { loadingItem } from './note-items';

/** VS Code holds up the whole view until every open item has its children, and some come over the network. */
const PATIENCE_MS = 250;

interface Children {
  items: Item[];
  /** Which load gave them: a slow one must not overwrite a later one. */
  turn: number;
}

/**
 * The items that a view has been given, and which of them have changed since. While VS Code redraws an item it forgets
 * all those beneath, so that clicks on them are lost and tooltips close. It must redraw as little as possible.
 */
export class DrawnItems {
  /** Stands for the parent of the top items. */
  private readonly top: Item;
  private readonly children = new WeakMap<Item, Children>();
  private readonly closed = new WeakSet<Item>();
  private readonly changed = new Set<Item>();
  private turns = 0;

  constructor(
    roots: () => Item[],
    /** Without items when the list at the top has changed. */
    private readonly onChange: (items: Item[] | undefined) => void,
  ) {
    this.top = new Item({ key: '', label: '', children: roots });
  }

  async childrenOf(parent = this.top): Promise<Item[]> {
    if (!this.children.has(parent)) await Promise.race([this.load(parent), sleep(PATIENCE_MS)]);
    const children = this.children.get(parent) ?? { items: withIds(parent, [loadingItem()]), turn: 0 };
    this.children.set(parent, children);
    return children.items;
  }

  /** Looks for changes beneath an item, as far down as items are open. */
  update(parent = this.top): void {
    if (this.children.has(parent) && !this.closed.has(parent)) void this.load(parent);
  }

  open(item: Item): void {
    if (this.closed.delete(item)) this.update(item);
  }

  close(item: Item): void {
    this.closed.add(item);
  }

  private async load(parent: Item): Promise<void> {
    const turn = ++this.turns;
    const fresh = withIds(parent, await makeChildren(parent));
    const before = this.children.get(parent);
    if (before && before.turn > turn) return;
    const known = new Map(before?.items.map((item) => [item.id, item]));
    const items = fresh.map((item) => {
      const kept = known.get(item.id);
      if (!kept) return item;
      if (!kept.looksLike(item)) this.markChanged(kept);
      return Object.assign(kept, item);
    });
    this.children.set(parent, { items, turn });
    if (before && (before.items.length !== items.length || before.items.some((item, index) => item !== items[index])))
      this.markChanged(parent);
    for (const item of items) this.update(item);
  }

  private markChanged(item: Item): void {
    if (this.changed.size === 0) {
      setImmediate(() => {
        const items = this.changed.has(this.top) ? undefined : [...this.changed];
        this.changed.clear();
        this.onChange(items);
      });
    }
    this.changed.add(item);
  }
}

async function makeChildren({ options }: Item): Promise<Item[]> {
  try {
    return (await options.children?.()) ?? [];
  } catch (error) {
    return [new Item({ key: 'error', label: (error as Error).message, icon: ['error', ERROR] })];
  }
}

function withIds(parent: Item, items: Item[]): Item[] {
  const taken = new Set<string>();
  for (const [index, item] of items.entries()) {
    const { key } = item.options;
    // The view throws on an id that it has seen, and a server can answer twice for one ref.
    item.id = `${parent.id ?? ''}/${taken.has(key) ? `${key}#${index}` : key}`;
    taken.add(key);
  }
  return items;
}
