import type { Cause } from '../model/causes';
import { cleanLine, startOfLine } from '../model/foreign-text';
import type { Forge } from '../model/report';
import { addTo } from '../model/slices';
import { FORGE_SIGNATURES, SERVER_MARKERS } from './refusals';

export interface Diagnosis {
  cause: Cause;
  detail?: string;
  conflictsWith?: string;
  forge?: Forge;
}

interface Finding extends Diagnosis {
  /** The index of its marker. */
  rank: number;
}

const BYPASS_HEADING = /^Bypassed rule violations for (refs\/[^ :]+)/;
/** What such a line describes was let through. `warning.log` is a file. */
export const MERE_NOTICE = /^\W*(warning|hint|note)\b(?![./-]\w)/i;
const SOUNDS_LIKE_REFUSAL =
  /\b(error|fatal|den(y|ied)|reject|refus|declin|forbid|prohibit|protected|locked|frozen|closed|cannot|must|not|no)/i;
const MENTION = /(?<ref>refs\/[^\s'"`]+)|\b(?<kind>branch|tag):? ['"`]?(?<name>[^\s'"`]+)/gi;

/** The `remote:` lines of one push, read once and sorted by the ref that they are about. */
export class ServerWords {
  private readonly findings = new Map<string, Finding[]>();
  /** The findings that name no ref, by rank. */
  private readonly general = new Map<number, Finding>();
  /** By ref: a line that names it, and refuses in words that no marker knows. */
  private readonly mentions = new Map<string, string>();
  private forge?: Forge;
  private readonly hookError?: string;
  private readonly lastError?: string;

  constructor(serverLines: readonly string[]) {
    const lines = serverLines.map(startOfLine);
    let heading: string | undefined;
    for (const line of lines) {
      this.forge = FORGE_SIGNATURES.find(([pattern]) => pattern.test(line))?.[1] ?? this.forge;
      heading = BYPASS_HEADING.exec(line)?.[1] ?? heading;
      // Git names the ref of an update hook after the hook has spoken.
      const declined = /^error: hook declined to update ([^ ]+)$/.exec(line)?.[1];
      if (declined) this.claimGeneralFindings(declined);
      else if (!MERE_NOTICE.test(line)) heading = this.read(line, heading);
    }
    this.hookError = lines.findLast((line) => /^error: .*proc-receive/.test(line));
    this.lastError = lines.findLast((line) => /^(error|fatal): /.test(line));
  }

  /** Whether a marker names this ref. */
  names(ref: string): boolean {
    return this.findings.has(cleanLine(ref));
  }

  /** Whether anything that the server said can be a complaint about this ref. */
  objectsTo(ref: string): boolean {
    return this.about(ref).length > 0 || this.mentions.has(cleanLine(ref));
  }

  /** Every fault that the lines state about this ref. `diagnose` gives only the foremost. */
  causesFor(ref: string): Cause[] {
    return this.about(ref).map(({ cause }) => cause);
  }

  /** An unknown refusal is `hook-declined` with the server's words, never a guess. */
  diagnose(ref: string, reason: string): Diagnosis {
    const byReason = findMarker(startOfLine(reason), 'reason')?.finding;
    const candidates = byReason ? [{ ...byReason, detail: undefined }, ...this.about(ref)] : this.about(ref);
    const [best] = candidates.sort((a, b) => a.rank - b.rank);
    const cause = best?.cause ?? 'hook-declined';
    const detail = best?.detail ?? this.fallbackDetail(ref, cause);
    return { cause, detail, conflictsWith: best?.conflictsWith, forge: byReason?.forge ?? this.forge };
  }

  /** Returns the ref that the next lines are about: GitHub names it in a heading, and gives the details beneath. */
  private read(line: string, heading: string | undefined): string | undefined {
    const { finding, ref, peer } = findMarker(line, 'line') ?? {};
    if (!finding) {
      if (SOUNDS_LIKE_REFUSAL.test(line)) for (const name of refsMentionedIn(line)) this.mentions.set(name, line);
      return heading;
    }
    this.forge ??= finding.forge;
    if (peer) addTo(this.findings, peer, { ...finding, conflictsWith: ref });
    const isHeading = /\bGH\d{3}\b/.test(line);
    const subject = ref ?? (isHeading ? undefined : heading) ?? /\brefs\/(?:heads|tags)\/[^\s'"`]*\w/.exec(line)?.[0];
    if (subject) addTo(this.findings, subject, finding);
    else if (!this.general.has(finding.rank)) this.general.set(finding.rank, finding);
    return isHeading ? ref : heading;
  }

  private claimGeneralFindings(ref: string): void {
    for (const finding of this.general.values()) addTo(this.findings, ref, finding);
    this.general.clear();
  }

  /** The lines were cleaned, and the names in them too. */
  private about(ref: string): Finding[] {
    const general = [...this.general.values()].filter(({ rank }) => ref.startsWith(SERVER_MARKERS[rank]?.within ?? ''));
    return [...(this.findings.get(cleanLine(ref)) ?? []), ...general];
  }

  private fallbackDetail(ref: string, cause: Cause): string | undefined {
    if (cause === 'hook-declined') return this.mentions.get(cleanLine(ref));
    if (cause === 'hook-failed') return this.hookError;
    return cause === 'unknown' ? this.lastError : undefined;
  }
}

export function causeOfLine(line: string): Cause | undefined {
  return findMarker(line, 'line')?.finding.cause;
}

function findMarker(
  text: string,
  where: 'reason' | 'line',
): { finding: Finding; ref?: string; peer?: string } | undefined {
  const rank = SERVER_MARKERS.findIndex(
    ({ isReason, pattern }) => (where === 'reason' || !isReason) && pattern.test(text),
  );
  const marker = SERVER_MARKERS[rank];
  if (!marker) return undefined;
  const { ref, branch, tag, other, peer } = marker.pattern.exec(text)?.groups ?? {};
  return {
    finding: { rank, cause: marker.cause, forge: marker.forge, detail: text, conflictsWith: other ?? peer },
    ref: ref ?? (branch && `refs/heads/${branch}`) ?? (tag && `refs/tags/${tag}`),
    peer,
  };
}

function refsMentionedIn(line: string): string[] {
  return [...line.matchAll(MENTION)].map(({ groups: { ref, kind = '', name = '' } = {} }) => {
    const folder = name.startsWith('refs/') ? '' : kind.toLowerCase() === 'tag' ? 'refs/tags/' : 'refs/heads/';
    return (ref ?? folder + name).replace(/[.,:;!)]{1,3}$/, '');
  });
}
