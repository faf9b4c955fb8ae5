import { cleanLine, shortName, type LocalBranch } from '../engine';
import { locale, t } from './translate';

export interface Dialog {
  title: string;
  detail: string;
  /** The label for each answer, the default first. With none, the dialog is only a notice. */
  buttons: Record<string, string>;
  /** `calm`: nothing is at risk. `risky`: work would be lost, so Enter cancels. */
  tone?: 'calm' | 'risky';
  /** Everything at stake, where the detail has room for only some of it. */
  fullList?: string;
}

const ZERO_WIDTH_SPACE = '\u200b';

export function cleanLines(text: string): string {
  return text.split('\n').map(cleanLine).join('\n');
}

/** For notifications, pickers and the status bar, which would turn `[a](command:b)` into a link and `$(a)` into an icon. */
export function inert(text: string): string {
  return cleanLines(text).replace(/([\]$])\(/g, `$1${ZERO_WIDTH_SPACE}(`);
}

/** The parts of a description. The first should survive a narrow sidebar. */
export function dotted(...parts: (string | false | undefined)[]): string {
  return parts.filter(Boolean).join(' · ');
}

export function paragraphs(...parts: (string | false | undefined)[]): string {
  return parts.filter(Boolean).join('\n\n');
}

export function lines(...parts: (string | false | undefined)[]): string {
  return parts.filter(Boolean).join('\n');
}

export { shortId } from '../engine';

export function figure(count: number): string {
  return count.toLocaleString(locale());
}

export function commits(count: number): string {
  return count === 1 ? t('1 commit') : t('{0} commits', figure(count));
}

/** The first few of a list, and how many more there are. */
export function firstOf(items: readonly string[], limit: number, total = items.length): string[] {
  return total > limit ? [...items.slice(0, limit), t('and {0} more', figure(total - limit))] : [...items];
}

export function refNames(refs: readonly string[]): string {
  return firstOf(refs.slice(0, 3).map(shortName), 3, refs.length).join(', ');
}

export function upstreamName({ remote, ref, tracking }: NonNullable<LocalBranch['upstream']>): string {
  return tracking ? shortName(tracking) : `${remote}/${shortName(ref)}`;
}

export function ago(time: number): string {
  const minutes = Math.floor((Date.now() - time) / 60_000);
  if (minutes < 1) return t('just now');
  if (minutes < 60) return t('{0} min ago', minutes);
  if (minutes < 48 * 60) return t('{0} h ago', Math.floor(minutes / 60));
  const days = Math.floor(minutes / (24 * 60));
  if (days < 61) return t('{0} days ago', days);
  return days < 2 * 365 ? t('{0} months ago', Math.floor(days / 30.4)) : t('{0} years ago', Math.floor(days / 365));
}

/** `ago` for where there is room for three letters. */
export function age(time: number): string {
  const minutes = Math.floor((Date.now() - time) / 60_000);
  if (minutes < 1) return t('now');
  if (minutes < 60) return t('{0}m', minutes);
  return minutes < 48 * 60 ? t('{0}h', Math.floor(minutes / 60)) : t('{0}d', Math.floor(minutes / (24 * 60)));
}

export function newCommits(count: number): string {
  return count === 1 ? t('1 new commit') : t('{0} new commits', figure(count));
}

export function dateAndTime(time: number): string {
  return new Date(time).toLocaleString(locale());
}

export function fileSize(bytes: number): string {
  return bytes < 1024 * 1024 ? t('{0} KiB', Math.ceil(bytes / 1024)) : t('{0} MiB', (bytes / 1024 / 1024).toFixed(1));
}
