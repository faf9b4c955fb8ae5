import manifest from '../../package.json';
import titles from '../../package.nls.json';
import type { Question, RefResult, Report } from '../../src/engine';
import { loadCommandFaces } from '../../src/wording/commands';

export const MAIN = 'refs/heads/main';
export const OLD = '1a'.repeat(20);
export const NEW = '2b'.repeat(20);

// As VS Code does, when it loads the manifest.
const commands = manifest.contributes.commands.map((command) => ({
  ...command,
  title: (titles as Record<string, string>)[command.title.slice(1, -1)] ?? command.title,
}));
loadCommandFaces({ contributes: { commands } });

export function row(fields: Partial<RefResult> = {}): RefResult {
  return { ref: MAIN, status: 'fast-forward', oldOid: OLD, newOid: NEW, ...fields };
}

export function push(refs: RefResult[], fields: Partial<Report> = {}): Report {
  const heading = { id: 'id', time: 0, operation: 'push', side: 'remote', remote: 'origin', request: {} } as const;
  return { ...heading, outcome: 'ok', messages: [], refs, ...fields };
}

export function fetch(refs: RefResult[], fields: Partial<Report> = {}): Report {
  return push(refs, { operation: 'fetch', side: 'local', ...fields });
}

export function question(kind: Question['kind'], fields: Partial<Question> = {}): Question {
  return { kind, ref: MAIN, remote: 'origin', commits: [], files: [], choices: ['proceed'], ...fields };
}

/** The row of a fetch for one of origin's branches. */
export function fetched(name: string, fields: Partial<RefResult> = {}): RefResult {
  return row({ ref: `refs/remotes/origin/${name}`, source: `refs/heads/${name}`, ...fields });
}

/** As if they had just happened, one after the other. */
export function inTurn(reports: Report[]): Report[] {
  return reports.map((report, index) => ({ ...report, time: Date.now() - reports.length + index }));
}
