import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import type { Question, RepairRequest } from '../../../src/engine/model/flows';
import type { Report } from '../../../src/engine/model/report';
import type { TestRepository } from '../../support/engine';
import type { Repo, Sandbox } from '../../support/git';
import { mustRun } from '../../support/git/process';

/** Over the limit of the `size` rule, and different for each seed. */
export const large = (seed = 'x') => `${seed}\n`.repeat(3000);
export const TOKEN = 'demo_0123456789abcdefghij';

/** Each looks at the pushed commit `$c`, and answers in a forge's words. */
const RULES = {
  size: `git ls-tree -r -l $c | awk -F '\\t' '{ split($1, f, " ") } f[4] + 0 > 4000 {
    print "error: File " $2 " is 120.00 MB; this exceeds GitHub'"'"'s file size limit of 100.00 MB"
    print "error: GH001: Large files detected." }'`,
  secret: `git grep -n ${TOKEN} $c | awk -F : '{
    print "- Push cannot contain secrets"; print "  - commit: " $1; print "    path: " $2 ":" $3 }'`,
  privateEmail: `git log -1 --format='%ae %ce' $c | grep -q you@example.com &&
    echo 'error: GH007: Your push would publish a private email address.'`,
  workEmail: `for e in $(git log -1 --format='%ae %ce' $c); do case $e in *@example.com) ;;
    *) echo "GitLab: Committer's email '$e' does not follow the pattern '@example.com$'";; esac; done`,
  signature: `git verify-commit $c 2>/dev/null || echo "Commits must have verified signatures. Found: $c"`,
  changeId: `git log -1 --format='%(trailers:key=Change-Id)' $c | grep -Eq '^Change-Id: I[0-9a-f]{40}$' ||
    echo "ERROR: commit $c: missing Change-Id in message footer"`,
  signOff: `git log -1 --format='%(trailers:key=Signed-off-by)' $c | grep -q . || echo "Commit $c is missing a sign-off"`,
  lfs: `for o in $(git grep -h '^oid sha256:' $c | cut -d : -f 2); do find lfs -name $o 2>/dev/null | grep -q . ||
    echo 'error: GH008: Your push referenced at least 1 unknown Git LFS object'; done`,
};

export type Rule = keyof typeof RULES;

/** A server that inspects every commit that is new to it. */
export function enforce(remote: Repo, ...rules: Rule[]): void {
  inspectWith(remote, rules.map((rule) => RULES[rule]).join('\n'));
}

/** Runs a script for each new commit `$c`, and refuses the push with whatever it prints. */
export function inspectWith(remote: Repo, script: string): void {
  remote.config('core.quotePath', 'false');
  remote.hook(
    'pre-receive',
    `words=$(for c in $(git rev-list --reverse $(cut -d ' ' -f 2) --not --all); do ${script}
done)
[ -z "$words" ] || { printf '%s\\n' "$words" >&2; exit 1; }`,
  );
}

/** Has my clone sign with a new ssh key when asked, and the remote trust it. Gives the public key. */
export function sshSigningKey(box: Sandbox): string {
  const key = join(box.folder('key'), 'key');
  mustRun('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', key], { env: box.env });
  const publicKey = readFileSync(`${key}.pub`, 'utf8');
  box.remote.write({ signers: `* ${publicKey}` });
  box.globalConfig('gpg.ssh.allowedSignersFile', join(box.remote.path, 'signers'));
  box.mine.config('gpg.format', 'ssh');
  box.mine.config('user.signingKey', key);
  return publicKey;
}

/** Runs a remedy, and agrees to everything. */
export async function repair(repository: TestRepository, refused: Report, request: RepairRequest) {
  const questions: Question[] = [];
  const ask = async (question: Question) => (questions.push(question), 'proceed');
  const reports = await repository.repair(refused.id, { ask, ...request });
  return { reports, questions, last: reports.at(-1)! };
}

export function steps(reports: Report[]): string[] {
  return reports.map(({ operation, outcome, problem }) => [operation, outcome, problem?.cause].join(' ').trim());
}

/** Runs a remedy that must ask once, move the branches and get the push accepted. */
export async function repairAndPush(repository: TestRepository, refused: Report, request: RepairRequest) {
  const { reports, questions } = await repair(repository, refused, request);
  assert.deepEqual(steps(reports), ['update ok', 'push ok'], JSON.stringify(reports.at(-1)));
  assert.deepEqual(
    questions.map(({ kind, choices }) => [kind, choices]),
    [['rewrite', ['proceed']]],
  );
  return { update: reports[0]!, question: questions[0]! };
}

/** Every file of the worktree, tracked or not. */
export function filesOnDisk(repo: Repo): Record<string, string> {
  const entries = readdirSync(repo.path, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const names = entries.map((entry) => join(entry.parentPath, entry.name).slice(repo.path.length + 1));
  const own = names.map((name) => name.replaceAll(sep, '/')).filter((name) => !name.startsWith('.git/'));
  return Object.fromEntries(own.map((name) => [name, readFileSync(join(repo.path, name), 'latin1')]));
}

/** All that a repair must leave alone when it fails, and that Undo must bring back. */
export function localState(repo: Repo) {
  const scratch = join(repo.path, '.git', 'refledger', 'tmp');
  return {
    refs: Object.entries(repo.refs()).filter(([ref]) => !ref.startsWith('refs/remotes/')),
    index: repo.git('ls-files', '--stage'),
    files: filesOnDisk(repo),
    scratch: existsSync(scratch) ? readdirSync(scratch) : [],
  };
}

export function pathsEverIn(repo: Repo, revision: string): string[] {
  const names = repo.git('log', '--format=', '--name-only', '-z', '--no-renames', '-m', revision).split('\0');
  return [...new Set(names.filter(Boolean))].sort();
}
