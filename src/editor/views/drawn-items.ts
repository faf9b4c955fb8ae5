import { setTimeout as sleep } from 'node:timers/promises';
import { l10n } from 'vscode';
import { ERROR } from './icons';
import { Row } from './item';

/** VS Code holds up the whole view until every open row has its children, and some come over the network. */
const PATIENCE_MS = 250;

interface Children {
  rows: Row[];
  /** Which load gave them: a slow one must not overwrite a later one. */
  turn: number;
}

/**
 * The rows that a view has been given, and which of them have changed since. While VS Code redraws a row it forgets
 * all the rows beneath, so that clicks on them are lost and tooltips close. It must redraw as little as possible.
 */
export class Outline {
  /** Stands for the parent of the top rows. */
  private readonly top: Row;
  private readonly children = new WeakMap<Row, Children>();
  private readonly closed = new WeakSet<Row>();
  private readonly changed = new Set<Row>();
  private turns = 0;

  constructor(
    roots: () => Row[],
    /** Without rows when the list at the top has changed. */
    private readonly onChange: (rows: Row[] | undefined) => void,
  ) {
    this.top = new Row({ key: '', label: '', children: roots });
  }

  async childrenOf(parent = this.top): Promise<Row[]> {
    if (!this.children.has(parent)) await Promise.race([this.load(parent), sleep(PATIENCE_MS)]);
    const loading = (): Row => new Row({ key: 'loading', label: l10n.t('Loading…'), icon: ['loading~spin'] });
    const children = this.children.get(parent) ?? { rows: withIds(parent, [loading()]), turn: 0 };
    this.children.set(parent, children);
    return children.rows;
  }

  /** Looks for changes beneath a row, as far down as rows are open. */
  update(parent = this.top): void {
    if (this.children.has(parent) && !this.closed.has(parent)) void this.load(parent);
  }

  open(row: Row): void {
    if (this.closed.delete(row)) this.update(row);
  }

  close(row: Row): void {
    this.closed.add(row);
  }

  private async load(parent: Row): Promise<void> {
    const turn = ++this.turns;
    const fresh = withIds(parent, await makeChildren(parent));
    const before = this.children.get(parent);
    if (before && before.turn > turn) return;
    const known = new Map(before?.rows.map((row) => [row.id, row]));
    const rows = fresh.map((row) => {
      const kept = known.get(row.id);
      if (!kept) return row;
      if (!kept.looksLike(row)) this.markChanged(kept);
      return Object.assign(kept, row);
    });
    this.children.set(parent, { rows, turn });
    if (before && (before.rows.length !== rows.length || before.rows.some((row, index) => row !== rows[index])))
      this.markChanged(parent);
    for (const row of rows) this.update(row);
  }

  private markChanged(row: Row): void {
    if (this.changed.size === 0) {
      setImmediate(() => {
        const rows = this.changed.has(this.top) ? undefined : [...this.changed];
        this.changed.clear();
        this.onChange(rows);
      });
    }
    this.changed.add(row);
  }
}

async function makeChildren({ options }: Row): Promise<Row[]> {
  try {
    return (await options.children?.()) ?? [];
  } catch (error) {
    return [new Row({ key: 'error', label: (error as Error).message, icon: ['error', ERROR] })];
  }
}

function withIds(parent: Row, rows: Row[]): Row[] {
  const taken = new Set<string>();
  for (const [index, row] of rows.entries()) {
    const { key } = row.options;
    // The view throws on an id that it has seen, and a server can answer twice for one ref.
    row.id = `${parent.id ?? ''}/${taken.has(key) ? `${key}#${index}` : key}`;
    taken.add(key);
  }
  return rows;
}
