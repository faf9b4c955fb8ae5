import type { Cause } from '../model/causes';
import { addTo } from '../model/slices';
import { cleanLine, startOfLine } from '../model/foreign-text';
import { SERVER_MARKERS } from './refusals';

export interface Diagnosis {
  cause: Cause;
  detail?: string;
  conflictsWith?: string;
}

interface Finding extends Diagnosis {
  rank: number;
}

const ANY_REF = '';
const BYPASS_HEADING = /^Bypassed rule violations for (refs\/[^ :]+)/;

/** The `remote:` lines of one push, read once and sorted by the ref that they are about. */
export class ServerWords {
  private readonly findings = new Map<string, Finding[]>();
  private readonly hookError?: string;
  private readonly lastError?: string;

  constructor(serverLines: readonly string[]) {
    const lines = serverLines.map(startOfLine);
    let unclaimed = new Map<number, Finding>();
    let heading: string | undefined;
    for (const line of lines) {
      // Git names the ref of an update hook after the hook has spoken.
      const declined = /^error: hook declined to update ([^ ]+)$/.exec(line)?.[1];
      if (declined) {
        for (const finding of unclaimed.values()) addTo(this.findings, declined, finding);
        unclaimed = new Map();
      }
      heading = BYPASS_HEADING.exec(line)?.[1] ?? heading;
      const rank = SERVER_MARKERS.findIndex(({ where, pattern }) => where === 'lines' && pattern.test(line));
      const marker = SERVER_MARKERS[rank];
      if (!marker) continue;
      const { ref, branch, other, peer } = marker.pattern.exec(line)?.groups ?? {};
      const finding = { rank, cause: marker.cause, detail: line, conflictsWith: other ?? peer };
      if (peer) addTo(this.findings, peer, { ...finding, conflictsWith: ref });
      // GitHub names the ref in a heading, and gives the details beneath it.
      if (/\bGH\d{3}\b/.test(line)) heading = ref;
      const subject = ref ?? (branch ? `refs/heads/${branch}` : heading);
      if (subject) addTo(this.findings, subject, finding);
      else if (!unclaimed.has(rank)) unclaimed.set(rank, finding);
    }
    this.findings.set(ANY_REF, [...unclaimed.values()]);
    this.hookError = lines.findLast((line) => /^error: .*proc-receive/.test(line));
    this.lastError = lines.findLast((line) => /^(error|fatal): /.test(line));
  }

  names(ref: string): boolean {
    return this.about(ref).length > 0;
  }

  /** The lines were cleaned, and the names in them too. */
  private about(ref: string): Finding[] {
    return this.findings.get(cleanLine(ref)) ?? [];
  }

  /** An unknown refusal is `hook-declined` with the server's words, never a guess. */
  diagnose(ref: string, reason: string): Diagnosis {
    const rank = SERVER_MARKERS.findIndex(({ where, pattern }) => where === 'reason' && pattern.test(reason));
    const byReason = SERVER_MARKERS[rank];
    const candidates = [...this.about(ref), ...this.about(ANY_REF)];
    const [best] = candidates.filter((finding) => !byReason || finding.rank < rank).sort((a, b) => a.rank - b.rank);
    if (best) return { cause: best.cause, detail: best.detail, conflictsWith: best.conflictsWith };
    const cause = byReason?.cause ?? 'hook-declined';
    return {
      cause,
      detail: cause === 'hook-failed' ? this.hookError : cause === 'unknown' ? this.lastError : undefined,
    };
  }
}
