import * as vscode from 'vscode';
import { FETCH_MODES, type FetchOptions, type PushOptions, type SyncRequest } from '../../engine';
import { commandWords } from '../../wording/commands';

type Check = (value: unknown) => boolean;

const isString: Check = (value) => typeof value === 'string';
const isBoolean: Check = (value) => typeof value === 'boolean';
const isStrings: Check = (value) => Array.isArray(value) && value.every(isString);
const isOneOf =
  (...choices: unknown[]): Check =>
  (value) =>
    choices.includes(value);

/** What a command acts on, when a key binding, a task or another extension calls it. */
export interface SubjectArguments {
  /** A path in the repository, or the name of its folder. */
  repository?: string;
  remote?: string;
  /** A report's id. */
  report?: string;
  /** A full ref name. */
  ref?: string;
  url?: string;
  commit?: string;
  path?: string;
  line?: number;
  name?: string;
  /** A full ref name, or '' for none. */
  base?: string;
}

const SUBJECT: Record<keyof SubjectArguments, Check> = {
  repository: isString,
  remote: isString,
  report: isString,
  ref: isString,
  url: isString,
  commit: (value) => typeof value === 'string' && /^[0-9a-f]{4,64}$/i.test(value),
  path: isString,
  line: Number.isInteger,
  name: isString,
  base: isString,
};

const FETCH: Record<Exclude<keyof FetchOptions, 'dryRun' | 'background' | 'downloadOnly'>, Check> = {
  remote: isString,
  refspecs: isStrings,
  mode: isOneOf(...FETCH_MODES),
  prune: isBoolean,
  tags: isBoolean,
};

const PUSH: Record<Exclude<keyof PushOptions, 'dryRun' | 'receivePack'>, Check> = {
  remote: isString,
  refspecs: isStrings,
  atomic: isBoolean,
  leases: (value) =>
    typeof value === 'object' && value !== null && !Array.isArray(value) && Object.values(value).every(isString),
  pushOptions: isStrings,
  signed: isOneOf(true, false, 'if-asked'),
  setUpstream: isBoolean,
  all: isBoolean,
  tags: isBoolean,
  followTags: isBoolean,
  delete: isBoolean,
  prune: isBoolean,
  mirror: isBoolean,
  noVerify: isBoolean,
  recurseSubmodules: isOneOf('check', 'on-demand', 'no'),
  thin: isBoolean,
  ipVersion: isOneOf(4, 6),
};

export const readArguments = (argument: unknown): SubjectArguments => pick(argument, SUBJECT);
export const readFetchOptions = (argument: unknown): FetchOptions => pick(argument, FETCH);
export const readSyncOptions = (argument: unknown): Pick<SyncRequest, 'branches' | 'strategy'> =>
  pick(argument, { branches: isStrings, strategy: isOneOf('rebase', 'merge', 'ff-only') });
export const readPushOptions = (argument: unknown): PushOptions => pick(argument, PUSH);

/** Other keys pass unseen, since a task hands over its whole definition. A known key of the wrong type is an error. */
function pick<T>(argument: unknown, checks: Record<string, Check>): T {
  // Ignoring it would do for real what was meant as a trial.
  if (isPlainObject(argument) && argument.dryRun) throw new Error(commandWords.noDryRun());
  const entries = isPlainObject(argument)
    ? Object.entries(argument).filter(([key, value]) => Object.hasOwn(checks, key) && value !== undefined)
    : [];
  const wrong = entries.find(([key, value]) => !checks[key]?.(value));
  if (wrong) throw new Error(commandWords.badArgument(wrong[0]));
  return Object.fromEntries(entries) as T;
}

/** A click or the palette, and not a key binding's or another program's call, which gets no question that it can do without. */
export function isByHand(argument: unknown): boolean {
  return !isPlainObject(argument);
}

function isPlainObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof vscode.TreeItem);
}

/** Splits typed text at white space. Quotes, also the curly ones from a pasted document, keep words together. */
export function splitWords(text: string, { quotes = false } = {}): string[] {
  if (!quotes) return text.split(/\s+/).filter(Boolean);
  return (text.match(/(?:"[^"]*"|“[^”]*”|\S)+/g) ?? []).map((word) => word.replace(/"([^"]*)"|“([^”]*)”/g, '$1$2'));
}
