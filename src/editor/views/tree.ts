import * as vscode from 'vscode';
import { figure } from '../../wording/text';
import { viewWords } from '../../wording/views';
import { DrawnItems } from './drawn-items';
import { Item } from './item';

const PAGE = 200;
/** "2 min ago" has to age. */
const CLOCK_MS = 60_000;

/** A native view over items that know their own children. */
export class Tree implements vscode.Disposable {
  readonly view: vscode.TreeView<Item>;
  private readonly drawn: DrawnItems;
  private readonly extraPages = new Map<string, number>();
  private readonly clock = setInterval(() => this.redraw(), CLOCK_MS);
  private readonly subscriptions: vscode.Disposable[];

  constructor(id: string, roots: () => Item[]) {
    const changed = new vscode.EventEmitter<Item[] | undefined>();
    const drawn = (this.drawn = new DrawnItems(roots, (items) => changed.fire(items)));
    this.view = vscode.window.createTreeView(id, {
      treeDataProvider: {
        onDidChangeTreeData: changed.event,
        getTreeItem: (item) => item,
        getChildren: (item) => drawn.childrenOf(item),
      },
      canSelectMany: true,
      manageCheckboxStateManually: true,
    });
    this.subscriptions = [
      this.view.onDidChangeVisibility(() => this.redraw()),
      this.view.onDidCollapseElement(({ element }) => drawn.close(element)),
      this.view.onDidExpandElement(({ element }) => drawn.open(element)),
      this.view,
      changed,
    ];
  }

  /** Cheap when nothing has changed. A hidden view catches up when it is shown. */
  redraw(): void {
    if (this.view.visible) this.drawn.update();
  }

  /** The first of a long list, and an item that shows more. `listId` must be unique in the view. */
  page<T>(
    listId: string,
    list: readonly T[],
    toItem: (entry: T, index: number) => Item | Item[],
    first = PAGE,
  ): Item[] {
    const shown = this.shownOf(listId, first);
    const items = list.slice(0, shown).flatMap(toItem);
    const rest = list.length - shown;
    if (rest <= 0) return items;
    const showMore = (): void => {
      this.extraPages.set(listId, (this.extraPages.get(listId) ?? 0) + 1);
      this.redraw();
    };
    const description = viewWords.notShown(figure(rest));
    return [
      ...items,
      new Item({
        // The view follows the selected item. With one key for all pages it would scroll past the new items.
        key: `more ${shown} ${listId}`,
        label: viewWords.showMore(),
        description,
        icon: ['ellipsis'],
        onOpen: ['showMore', showMore],
      }),
    ];
  }

  /** How many of a list `page` shows by now. */
  shownOf(listId: string, first: number): number {
    return first + PAGE * (this.extraPages.get(listId) ?? 0);
  }

  dispose(): void {
    clearInterval(this.clock);
    for (const subscription of this.subscriptions) subscription.dispose();
  }
}
