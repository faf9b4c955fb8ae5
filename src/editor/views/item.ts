import * as vscode from 'vscode';
import { cleanLine, type Commit, type LocalBranch, type RefResult, type Report } from '../../engine';
import { cleanLines, lines } from '../../wording/text';
import type { OpenRepository } from '../workspace/open-repository';

/** What an item stands for, and so what a command on it acts on. */
export interface Subject {
  repo: OpenRepository;
  remote?: string;
  branch?: LocalBranch;
  report?: Report;
  /** The item stands for all the steps of the flow that `report` is one of. */
  wholeFlow?: true;
  row?: RefResult;
  /** The rows that a checkbox ticks. */
  rows?: readonly RefResult[];
  commit?: Commit;
  text?: string;
}

/** The argument of a command that acts on a report, or on one of its rows. */
export function addressOfRow(
  repo: OpenRepository,
  report: Report,
  row?: RefResult,
): Record<string, string | undefined> {
  return { repository: repo.uri.fsPath, report: report.id, ref: row?.ref, url: row?.url };
}

export type Icon = readonly [codicon: string, colour?: string];

export interface ItemOptions {
  /** Unique among its siblings. The view keeps an item open or closed for as long as this stays the same. */
  key: string;
  label: string;
  description?: string;
  /** What the tooltip and a screen reader say in place of the label and the description, where those are cut short. */
  inFull?: string;
  /** Shown in the tooltip, beneath the label and the description. */
  details?: string;
  icon?: Icon;
  /** Command ids without `refledger.`, for the context menu. */
  actions?: readonly string[];
  /** The one among them that is a button on the item. */
  inline?: string;
  /** A command for a click or Enter, and its arguments. */
  onOpen?: readonly [command: string, ...args: unknown[]];
  ticked?: boolean;
  expanded?: boolean;
  children?: () => Item[] | Promise<Item[]>;
  subject?: Subject;
}

const MAX_LABEL = 500;
const MAX_TOOLTIP = 4000;

/** A tree item made of plain strings only, so that foreign text can never become markup. */
export class Item extends vscode.TreeItem {
  constructor(readonly options: ItemOptions) {
    const { icon, inFull, actions = [], inline, onOpen, ticked, expanded, children } = options;
    const { None, Expanded, Collapsed } = vscode.TreeItemCollapsibleState;
    const label = cleanLine(options.label.slice(0, MAX_LABEL));
    const description = cleanLine(options.description ?? '');
    super(label, !children ? None : expanded ? Expanded : Collapsed);
    this.description = description;
    const heading = inFull ?? (description ? `${options.label}: ${description}` : options.label);
    this.tooltip = cleanLines(lines(heading, options.details).slice(0, MAX_TOOLTIP));
    this.accessibilityInformation = { label: cleanLine(inFull ?? (description ? `${label}, ${description}` : label)) };
    this.iconPath =
      icon && new vscode.ThemeIcon(icon[0], icon[1] === undefined ? undefined : new vscode.ThemeColor(icon[1]));
    this.contextValue = [
      ...actions,
      ...(inline ? [`${inline}Inline`] : []),
      ...(actions.length > 1 ? ['showActions'] : []),
    ].join(' ');
    this.command = onOpen && { command: `refledger.${onOpen[0]}`, title: label, arguments: onOpen.slice(1) };
    const { Checked, Unchecked } = vscode.TreeItemCheckboxState;
    this.checkboxState = ticked === undefined ? undefined : ticked ? Checked : Unchecked;
  }

  looksLike(other: Item): boolean {
    const appearance = (item: Item): string => JSON.stringify({ ...item, options: undefined });
    return appearance(this) === appearance(other);
  }
}
