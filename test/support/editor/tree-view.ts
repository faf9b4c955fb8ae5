/// <reference lib="dom" />
import type { Locator, Page } from 'playwright-core';
import { chooseFromMenu, clickControl, clickTarget } from './controls';
import { matches, PATIENCE_MS, show, type Text, waitFor } from './wait';

export interface Row {
  label: string;
  description: string;
  /** 0 at the top. */
  depth: number;
  /** Undefined for a row that cannot be opened. */
  expanded: boolean | undefined;
  selected: boolean;
  /** Undefined for a row without a check box. */
  checked: boolean | undefined;
  ariaLabel: string;
  /** The codicon's name, or ''. */
  icon: string;
  /** The label and the description do not fit the sidebar, even without the buttons that a hover shows. */
  isCutOff: boolean;
  /** The position in the whole list. */
  index: number;
}

/**
 * A label, or several fields at once. `under` matches any ancestor. The first matching row is taken.
 *
 * A name that was shortened is also found whole.
 * An entry of Activity is also found by the words that a screen reader gets, which do not depend on the room or on
 * a count that comes later: "Push main  ↑1 · now" has the label "Push to origin" or "Push", and the description "1 updated".
 */
export type RowQuery =
  Text | { label?: Text; description?: Text; depth?: number; expanded?: boolean; checked?: boolean; under?: RowQuery };

/** "<title>, <names>: <outcome> · <time>". A title can hold a colon or a comma, and a ref's name no space. */
const SPOKEN_ENTRY = /^(.+?)(?:, [^\s:]+)*: ([^:]+) · (?:just now|[^·]+ ago)$/;

/** The icons of commit subjects, paths and a server's lines, which can have any length. */
const FOREIGN_TEXT = ['git-commit', 'file', 'quote'];

/** A tree view in the sidebar. VS Code draws only the rows that fit, so a long tree needs a tall window. */
export class TreeView {
  readonly pane: Locator;

  constructor(
    private readonly page: Page,
    private readonly title: string,
  ) {
    const heading = page.locator('.pane-header h3.title', { hasText: new RegExp(`^${title}`, 'i') });
    this.pane = page.locator('.part.sidebar .pane', { has: heading });
  }

  async rows(): Promise<Row[]> {
    const rows = await this.pane.locator('.monaco-list-rows > .monaco-list-row').evaluateAll((elements) =>
      elements.map((row) => ({
        label: row.querySelector('.label-name')?.textContent ?? '',
        description: row.querySelector('.label-description')?.textContent ?? '',
        depth: Number(row.getAttribute('aria-level')) - 1,
        expanded: row.hasAttribute('aria-expanded') ? row.getAttribute('aria-expanded') === 'true' : undefined,
        selected: row.classList.contains('selected'),
        checked: row.querySelector('.monaco-checkbox')?.classList.contains('checked'),
        ariaLabel: row.getAttribute('aria-label') ?? '',
        icon: /codicon-(\S+)/.exec(row.querySelector('.custom-view-tree-node-item-icon')?.className ?? '')?.[1] ?? '',
        isCutOff: Array.from(row.querySelectorAll('.monaco-icon-label-container')).some(
          (text) => text.scrollWidth > text.clientWidth + (row.querySelector('.actions')?.clientWidth ?? 0),
        ),
        index: Number(row.getAttribute('data-index')),
      })),
    );
    // Elements are recycled, so their order in the document means nothing.
    return rows.sort((a, b) => a.index - b.index);
  }

  waitForRow(query: RowQuery, timeoutMs?: number): Promise<Row> {
    return this.poll(`a row ${show(query)}`, (rows) => findRow(rows, query), timeoutMs);
  }

  async waitForNoRow(query: RowQuery, timeoutMs?: number): Promise<void> {
    await this.poll(`no row ${show(query)}`, (rows) => !findRow(rows, query), timeoutMs);
  }

  waitForRows(accept: (rows: Row[]) => boolean, timeoutMs?: number): Promise<Row[]> {
    return this.poll(`rows that pass ${String(accept)}`, (rows) => accept(rows) && rows, timeoutMs);
  }

  /** Fails if any of our own words on show do not fit the sidebar. */
  async assertNothingIsCutOff(): Promise<void> {
    const cutOff = (await this.rows()).filter(({ isCutOff, icon }) => isCutOff && !FOREIGN_TEXT.includes(icon));
    if (cutOff.length > 0) throw new Error(`Cut off in ${this.title}:\n${printRows(cutOff)}`);
  }

  /** Waits for the reason beneath a row, which may take several lines. */
  async waitForReason(query: RowQuery, reason: Text): Promise<void> {
    await this.poll(`the reason ${show(reason)} under ${show(query)}`, (rows) =>
      rows.some(
        (row) => row.icon === 'info' && matches(row.ariaLabel, reason) && rowMatches(rows, row, { under: query }),
      ),
    );
  }

  /** Clicks the remedy that is an item beneath a row. The others are in its context menu. */
  clickRemedy(query: RowQuery, title: Text): Promise<void> {
    return this.click({ label: title, under: query });
  }

  waitForNoProgress(): Promise<void> {
    return this.pane.locator('.monaco-progress-container.active').waitFor({ state: 'hidden' });
  }

  /** Waits for the text that an empty view shows, and returns all of it. */
  waitForWelcome(text: Text): Promise<string> {
    return waitFor(this.page, {
      what: `the welcome text ${show(text)} in ${this.title}`,
      read: () => this.pane.locator('.welcome-view-content:visible').allInnerTexts(),
      find: (texts) => texts.find((candidate) => matches(candidate, text)),
    });
  }

  clickWelcomeButton(label: Text): Promise<void> {
    return clickControl(this.pane.locator('.welcome-view-content').locator('.monaco-button, .monaco-link'), label);
  }

  expand(query: RowQuery): Promise<void> {
    return this.setExpanded(query, true);
  }

  collapse(query: RowQuery): Promise<void> {
    return this.setExpanded(query, false);
  }

  click(query: RowQuery): Promise<void> {
    return clickTarget(this.page, () => this.labelOf(query));
  }

  async hover(query: RowQuery): Promise<void> {
    await (await this.labelOf(query)).hover();
  }

  /** Adds the row to the selection, or takes it out. */
  ctrlClick(query: RowQuery): Promise<void> {
    return clickTarget(this.page, () => this.labelOf(query), { modifiers: ['ControlOrMeta'] });
  }

  /** Selects exactly these rows. */
  async select(first: RowQuery, ...others: RowQuery[]): Promise<void> {
    await this.click(first);
    for (const query of others) await this.ctrlClick(query);
  }

  async setChecked(query: RowQuery, checked: boolean): Promise<void> {
    const row = await this.waitForRow(query);
    if (row.checked === undefined) throw new Error(`The row "${row.label}" has no check box.`);
    if (row.checked === checked) return;
    await clickTarget(this.page, async () => (await this.element(query)).locator('.monaco-checkbox'));
    await this.waitForRows((rows) => rows.some((now) => isAlike(now, row) && now.checked === checked));
  }

  clickTitleAction(label: Text): Promise<void> {
    const header = this.pane.locator('.pane-header');
    return clickControl(header.locator('.actions .action-label'), label, () => header.hover({ timeout: PATIENCE_MS }));
  }

  /** Chooses from the "..." menu in the view's title. */
  chooseTitleMenu(label: Text): Promise<void> {
    return chooseFromMenu(this.page, () => this.clickTitleAction(/More Actions/), label);
  }

  async clickInlineAction(query: RowQuery, label: Text): Promise<void> {
    const row = await this.element(query);
    await clickControl(row.locator('.actions .action-label'), label, () => row.hover({ timeout: PATIENCE_MS }));
  }

  chooseContextMenu(query: RowQuery, label: Text): Promise<void> {
    return chooseFromMenu(
      this.page,
      () => clickTarget(this.page, () => this.labelOf(query), { button: 'right' }),
      label,
    );
  }

  /** Hovers over the row and returns its tooltip, which stays open for a screenshot. */
  async tooltip(query: RowQuery): Promise<string> {
    const hover = this.page.locator('.monaco-hover .hover-contents:visible');
    let hoveredAt = 0;
    return waitFor(this.page, {
      what: `the tooltip of ${show(query)}`,
      read: async () => {
        // A row that is redrawn under the pointer shows no tooltip until the pointer comes back.
        if (Date.now() - hoveredAt > PATIENCE_MS) {
          await this.page.mouse.move(0, 0);
          await hover.first().waitFor({ state: 'hidden' });
          await this.hover(query);
          hoveredAt = Date.now();
        }
        return (await hover.allInnerTexts()).join('\n').trim();
      },
      find: (text) => text !== '' && text !== 'Loading...' && text,
    });
  }

  private async setExpanded(query: RowQuery, expanded: boolean): Promise<void> {
    const row = await this.waitForRow(query);
    if (row.expanded === undefined) throw new Error(`The row "${row.label}" cannot be opened or closed.`);
    if (row.expanded === expanded) return;
    await clickTarget(this.page, async () => (await this.element(query)).locator('.monaco-tl-twistie'));
    await this.poll(`"${row.label}" to ${expanded ? 'open' : 'close'}`, (rows) => {
      const now = findRow(rows, query) ?? rows.find((other) => isAlike(other, row));
      const next = rows.find(({ index }) => now && index > now.index);
      // A row counts as open before its children have arrived. If there are none, it loses its twistie.
      const showsChildren = next !== undefined && next.depth > row.depth;
      return now !== undefined && (showsChildren === expanded || now.expanded === undefined);
    });
  }

  /** The label is the part of a row that neither the twistie nor an inline action covers. */
  private async labelOf(query: RowQuery): Promise<Locator> {
    return (await this.element(query)).locator('.monaco-icon-label-container');
  }

  /** Rows move as others open above them, so a row is found by its position only if its words do not tell it. */
  private async element(query: RowQuery): Promise<Locator> {
    const rows = await this.poll(`a row ${show(query)}`, (all) => findRow(all, query) && all);
    const row = findRow(rows, query) as Row;
    const all = '.monaco-list-rows > .monaco-list-row';
    const alike = rows.filter((other) => isAlike(other, row));
    if (alike.filter(({ ariaLabel }) => ariaLabel === row.ariaLabel).length > 1)
      return this.pane.locator(`${all}[data-index="${row.index}"]`);
    if (alike.length > 1) return this.pane.locator(all).and(this.page.getByLabel(row.ariaLabel, { exact: true }));
    const label = this.page.locator('.label-name').getByText(row.label, { exact: true });
    return this.pane.locator(`${all}[aria-level="${row.depth + 1}"]`, { has: label });
  }

  private poll<Found>(
    what: string,
    find: (rows: Row[]) => Found | undefined | false,
    timeoutMs?: number,
  ): Promise<Found> {
    return waitFor(this.page, {
      what: `${what} in ${this.title}`,
      read: () => this.rows(),
      find,
      print: printRows,
      timeoutMs,
    });
  }
}

/** The rows as an indented outline, one a line. */
export function printRows(rows: Row[]): string {
  const twistie = ({ expanded }: Row): string => (expanded === undefined ? ' ' : expanded ? 'v' : '>');
  return (
    rows.map((row) => `${'  '.repeat(row.depth)}${twistie(row)} ${row.label}  ${row.description}`).join('\n') ||
    '(no rows)'
  );
}

function isAlike(a: Row, b: Row): boolean {
  return a.label === b.label && a.depth === b.depth;
}

function findRow(rows: Row[], query: RowQuery): Row | undefined {
  return rows.find((row) => rowMatches(rows, row, query));
}

function rowMatches(rows: Row[], row: Row, query: RowQuery): boolean {
  if (typeof query === 'string' || query instanceof RegExp) return rowMatches(rows, row, { label: query });
  const { label, description, depth, expanded, checked, under } = query;
  const [, title, outcome] = (row.depth === 0 && SPOKEN_ENTRY.exec(row.ariaLabel)) || [];
  const wholeName = /…./.test(row.label) ? row.ariaLabel.split(/[:,] /, 1) : [];
  const labels = [row.label, ...wholeName, ...(title ? [title, title.replace(/ (to|from) \S+$/, '')] : [])];
  const descriptions = outcome ? [row.description, outcome] : [row.description];
  return (
    (label === undefined || labels.some((text) => matches(text, label))) &&
    (description === undefined || descriptions.some((text) => matches(text, description))) &&
    (depth === undefined || row.depth === depth) &&
    (expanded === undefined || row.expanded === expanded) &&
    (checked === undefined || row.checked === checked) &&
    (under === undefined || ancestors(rows, row).some((ancestor) => rowMatches(rows, ancestor, under)))
  );
}

function ancestors(rows: Row[], row: Row): Row[] {
  const parent = rows.findLast(({ index, depth }) => index < row.index && depth < row.depth);
  return parent ? [parent, ...ancestors(rows, parent)] : [];
}
