import { withoutSeverity } from '../../../diagnose/sentences';
import type { Config } from '../../../git/config';
import { failureOf, type Git } from '../../../git/git';
import { fail } from '../../../model/problem';
import { formatPerson, inUtf8, parseIdentity, type CommitObject, type Person } from './commit-object';

/** Who git takes the user for, if anyone. */
export async function readUser(git: Git): Promise<Person | undefined> {
  const line = await git.readLine(['var', 'GIT_COMMITTER_IDENT'], { mayExitWith: [128] });
  const { name, email } = parseIdentity(line);
  return line ? { name, email } : undefined;
}

export function requireUser(user: Person | undefined): Person {
  return user ?? fail('bad-request', 'Git does not know who you are. Set user.name and user.email.');
}

export function isSigningSetUp(config: Config): boolean {
  return (
    !!config.get('user.signingkey') || !!config.get('gpg.ssh.defaultkeycommand') || !!config.flag('commit.gpgsign')
  );
}

/** Git signs, with the user's own key and program. As in a rebase, headers that git does not know are left out. */
export async function writeSignedCommit(
  git: Git,
  config: Config,
  user: Person,
  original: CommitObject,
  signal?: AbortSignal,
): Promise<string> {
  const commit = inUtf8(original);
  // Git would pick the key by the commit's committer, whose address may be new.
  const goesByName = !config.get('user.signingkey') && config.get('gpg.format') !== 'ssh';
  const sign = goesByName ? `--gpg-sign=${formatPerson(user)}` : '--gpg-sign';
  const result = await git.run(['commit-tree', sign, ...commit.parents.flatMap((oid) => ['-p', oid]), commit.tree], {
    env: { ...identityVariables('AUTHOR', commit.author), ...identityVariables('COMMITTER', commit.committer) },
    config: { 'i18n.commitEncoding': 'UTF-8' },
    input: commit.message,
    signal,
    diesWithUs: true,
    mayExitWith: [1, 128],
  });
  if (result.exitCode === 0) return result.stdout.trim();
  const failure = failureOf(result);
  if (failure.problem.cause === 'disk-full' || failure.problem.cause === 'read-only') throw failure;
  const words = result.stderr.split('\n').filter((line) => line && !line.startsWith('[GNUPG:]'));
  const advice = 'Git could not sign, so nothing was changed. Check user.signingKey and gpg.format.';
  return fail('signing-failed', [advice, ...words.slice(0, 5).map(withoutSeverity)].join('\n'));
}

function identityVariables(role: 'AUTHOR' | 'COMMITTER', line: string): Record<string, string> {
  const { name, email, date } = parseIdentity(line);
  return { [`GIT_${role}_NAME`]: name, [`GIT_${role}_EMAIL`]: email, [`GIT_${role}_DATE`]: `@${date}` };
}
