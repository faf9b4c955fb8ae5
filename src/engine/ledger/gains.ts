import { describeCommits, listChanges, type CommitList } from '../git/commits';
import type { Git } from '../git/git';
import { HEADS } from '../git/refspec';
import { changedPaths, readStatus } from '../git/status';
import { cleanLine } from '../model/foreign-text';
import { MAX_COMMITS_LISTED } from '../model/limits';
import { isChange, type RefResult, type Report } from '../model/report';
import type { EditedFile } from '../remedies/force-changes';

/** The commits that a move brought to a ref. */
export interface Gain extends Required<CommitList> {
  /** Newest first, and at most a thousand. */
  oids: string[];
  /** Where its changes start from. Absent if its commits go back to the root. */
  base?: string;
  /** For a force that brought commits: who made the new tip. Git does not record who pushed it. */
  committer?: string;
}

const MAX_EXAMINED = 1000;
const MAX_BOUNDARIES = 50;

/** What came to a ref, and whether it meets the user's own work. It uses no network. */
export class Gains {
  constructor(private readonly git: Git) {}

  /**
   * A new branch gains only the commits that the remote's other branches lacked at the time.
   * `trunk` is the ref that tracks the remote's default branch.
   */
  async of(report: Report, row: RefResult, trunk?: string): Promise<Gain> {
    const { oldOid, newOid: tip, status } = row;
    if (!tip) return { commits: [], total: 0, oids: [] };
    const { oids, total, boundary } = oldOid
      ? await this.walk(tip, [oldOid])
      : await this.walkOwn(tip, report, row, trunk);
    const [commits, base, committer] = await Promise.all([
      describeCommits(this.git, oids.slice(0, MAX_COMMITS_LISTED).reverse()),
      oldOid ?? (boundary.length > 1 ? this.git.readLine(['merge-base', tip, ...boundary]) : boundary[0]),
      status === 'forced' && total > 0 ? this.committerOf(tip) : undefined,
    ]);
    return { commits, total, oids, base, committer };
  }

  /** Everything that differs between two commits, for one diff. */
  async filesBetween(base: string, tip: string): Promise<EditedFile[]> {
    const changes = await listChanges(this.git, { oid: tip, parents: [base] });
    return changes.map((change) => ({ ...change, beforeIn: base }));
  }

  /** The tracked files with uncommitted changes, and those of the user's commits on HEAD that no trunk has yet. */
  async filesInProgress(trunks: readonly string[]): Promise<Set<string>> {
    const [{ head, changes, unmerged }, identity] = await Promise.all([
      readStatus(this.git),
      this.git.readLine(['var', 'GIT_AUTHOR_IDENT'], { mayExitWith: [128] }),
    ]);
    const email = /<(.+)>/.exec(identity)?.[1];
    const byUser = email ? ['--fixed-strings', '--regexp-ignore-case', `--author=<${email}>`] : [];
    const own = head ? await this.list([head, ...trunks.map((ref) => `^${ref}`)], byUser) : [];
    return new Set([...changes.map(({ path }) => path), ...unmerged, ...(await this.filesOf(own))]);
  }

  /** The files that these commits change. Those that HEAD already has can get in nobody's way, and are left out. */
  async filesStillToCome(oids: readonly string[]): Promise<string[]> {
    if (oids.length === 0) return [];
    const gained = new Set(oids);
    const missing = await this.list([...oids, '^HEAD']);
    return this.filesOf(missing.filter((oid) => gained.has(oid)));
  }

  private async walkOwn(tip: string, report: Report, row: RefResult, trunk?: string): ReturnType<Gains['walk']> {
    const isBranch = ({ ref, source = '' }: RefResult): boolean =>
      (report.side === 'local' ? source : ref).startsWith(HEADS);
    const others = report.refs.filter((other) => other.ref !== row.ref && isBranch(other));
    const tipOf = ({ status, oldOid, newOid }: RefResult): string[] =>
      [isChange(status) || status === 'up-to-date' ? newOid : oldOid].filter((oid) => oid !== undefined);
    const older = others.filter(({ ref, status }) => status !== 'new' || ref === trunk).flatMap(tipOf);
    const isTrunk = trunk === row.ref || trunk?.endsWith(`/${report.remote}/${row.ref.slice(HEADS.length)}`);
    if (trunk && !isTrunk && !others.some(({ ref }) => ref === trunk)) older.push(await this.asOf(trunk, report.time));
    const own = await this.walk(tip, older);
    // Of two branches that are new together, the one on top does not own the commits of the one beneath.
    const listed = new Set(own.oids.slice(1));
    const beneath = isTrunk ? [] : others.flatMap(tipOf).filter((oid) => listed.has(oid));
    return beneath.length > 0 ? this.walk(tip, [...older, ...beneath]) : own;
  }

  /** A branch that has been merged since would otherwise have no commits of its own. */
  private async asOf(ref: string, time: number): Promise<string> {
    const then = `${ref}@{${Math.ceil(time / 1000)}}`;
    return (await this.git.readLine(['rev-parse', '--verify', '--quiet', then], { mayExitWith: [1, 128] })) || ref;
  }

  private async walk(tip: string, without: string[]): Promise<{ oids: string[]; total: number; boundary: string[] }> {
    const found = { oids: [] as string[], total: 0, boundary: [] as string[] };
    const take = (line: string): void => {
      if (!line.startsWith('-')) {
        if (found.total++ < MAX_EXAMINED) found.oids.push(line);
      } else if (found.boundary.length < MAX_BOUNDARIES) found.boundary.push(line.slice(1));
    };
    const args = ['rev-list', '--boundary', '--date-order', '--ignore-missing', '--stdin'];
    await this.git.eachLine(args, take, [tip, ...without.map((oid) => `^${oid}`)]);
    return found;
  }

  private async list(revisions: string[], filters: string[] = []): Promise<string[]> {
    const oids: string[] = [];
    const args = ['rev-list', '--no-merges', `--max-count=${MAX_EXAMINED}`, ...filters, '--ignore-missing', '--stdin'];
    await this.git.eachLine(args, (line) => oids.push(line), revisions);
    return oids;
  }

  private async filesOf(oids: readonly string[]): Promise<string[]> {
    return oids.length === 0 ? [] : [...new Set((await changedPaths(this.git, oids)).map(({ path }) => path))];
  }

  private async committerOf(oid: string): Promise<string> {
    const format = ['--no-commit-header', '--encoding=UTF-8', '--max-count=1', '--format=%cn'];
    return cleanLine(await this.git.readLine(['rev-list', ...format, oid, '--']));
  }
}
