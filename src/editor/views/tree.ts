import * as vscode from 'vscode';
import { figure } from '../wording/text';
import { Outline } from './drawn-items';
import { Row } from './item';

const PAGE = 200;
/** "2 min ago" has to age. */
const CLOCK_MS = 60_000;

/** A native view over rows that know their own children. */
export class Tree implements vscode.Disposable {
  readonly view: vscode.TreeView<Row>;
  private readonly outline: Outline;
  private readonly extraPages = new Map<string, number>();
  private readonly clock = setInterval(() => this.redraw(), CLOCK_MS);
  private readonly subscriptions: vscode.Disposable[];

  constructor(id: string, roots: () => Row[]) {
    const changed = new vscode.EventEmitter<Row[] | undefined>();
    const outline = (this.outline = new Outline(roots, (rows) => changed.fire(rows)));
    this.view = vscode.window.createTreeView(id, {
      treeDataProvider: {
        onDidChangeTreeData: changed.event,
        getTreeItem: (row) => row,
        getChildren: (row) => outline.childrenOf(row),
      },
      canSelectMany: true,
      manageCheckboxStateManually: true,
    });
    this.subscriptions = [
      this.view.onDidChangeVisibility(() => this.redraw()),
      this.view.onDidCollapseElement(({ element }) => outline.close(element)),
      this.view.onDidExpandElement(({ element }) => outline.open(element)),
      this.view,
      changed,
    ];
  }

  /** Cheap when nothing has changed. A hidden view catches up when it is shown. */
  redraw(): void {
    if (this.view.visible) this.outline.update();
  }

  /** The first of a long list, and a row that shows more. `listId` must be unique in the view. */
  page<T>(listId: string, items: readonly T[], toRow: (item: T, index: number) => Row, first = PAGE): Row[] {
    const shown = first + PAGE * (this.extraPages.get(listId) ?? 0);
    const rows = items.slice(0, shown).map(toRow);
    const rest = items.length - shown;
    if (rest <= 0) return rows;
    const showMore = (): void => {
      this.extraPages.set(listId, (this.extraPages.get(listId) ?? 0) + 1);
      this.redraw();
    };
    const description = vscode.l10n.t('{0} not shown', figure(rest));
    return [
      ...rows,
      new Row({
        // The view follows the selected row. With one key for all pages it would scroll past the new rows.
        key: `more ${shown} ${listId}`,
        label: vscode.l10n.t('Show more'),
        description,
        icon: ['ellipsis'],
        onOpen: ['showMore', showMore],
      }),
    ];
  }

  dispose(): void {
    clearInterval(this.clock);
    for (const subscription of this.subscriptions) subscription.dispose();
  }
}
