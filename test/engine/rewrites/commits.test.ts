import assert from 'node:assert/strict';
import { test } from 'node:test';
import { MAX_OUTGOING_COMMITS } from '../../../src/engine/operations/update/rewrite/outgoing';
import { signingKey, type Repo } from '../../support/git';
import { MAIN, open, stage } from '../journal/ledger';
import { refuseWith } from '../repair/evidence';
import { enforce, large, localState, pathsEverIn, repair, repairAndPush, sshSigningKey, steps } from './support';

const NOREPLY = '1+you@users.noreply.github.com';

function as(repo: Repo, name: string, email: string, roles = ['AUTHOR', 'COMMITTER']): Repo {
  const variables = roles.flatMap((role) => [
    [`GIT_${role}_NAME`, name],
    [`GIT_${role}_EMAIL`, email],
  ]);
  return repo.with({ env: Object.fromEntries(variables) });
}

const outgoing = (repo: Repo, format: string) =>
  repo.git('log', '-z', '--reverse', `--format=${format}`, 'main').split('\0').slice(1, -1);

function addCommits(repo: Repo, count: number): void {
  const commit = 'commit refs/heads/main\ncommitter You <you@example.com> 1700000001 +0000\ndata 4\nWork\n';
  repo.with({ input: `${commit}from refs/heads/main^0\n${commit.repeat(count - 1)}` }).git('fast-import', '--quiet');
}

test("changeEmail replaces my address as author and as committer, and nobody else's", async (t) => {
  const { mine, remote, repository } = await stage(t);
  const theirs = as(mine, 'Teammate', 'teammate@example.com').commit('Theirs');
  mine.commit('Mine');
  as(mine, 'Teammate', 'teammate@example.com', ['AUTHOR']).commit('Picked');
  const kept = outgoing(mine, '%T %an %aI %cn %cI %B');
  enforce(remote, 'privateEmail');
  const refused = await repository.push();
  const remedy = 'changeEmail';
  for (const email of [undefined, 'not an address', 'a@b>\nparent'])
    assert.deepEqual(steps((await repair(repository, refused, { remedy, email })).reports), [
      'update failed bad-request',
    ]);

  await repairAndPush(repository, refused, { remedy, email: NOREPLY });

  assert.deepEqual(outgoing(remote, '%ae %ce'), [
    'teammate@example.com teammate@example.com',
    `${NOREPLY} ${NOREPLY}`,
    `teammate@example.com ${NOREPLY}`,
  ]);
  assert.deepEqual([outgoing(remote, '%T %an %aI %cn %cI %B'), remote.oid('main~2')], [kept, theirs]);
  assert.equal(mine.git('config', 'user.email'), 'you@example.com');
});

test('a push to a URL leaves published commits alone, and user.email is set when chosen, until Undo', async (t) => {
  const { mine, remote, repository } = await stage(t);
  const published = mine.commit('Published');
  mine.git('push', '--quiet', remote.url, 'main');
  mine.commit('New');
  enforce(remote, 'privateEmail');
  const refused = await repository.push({ remote: remote.url, refspecs: ['main'] });

  const { update } = await repairAndPush(repository, refused, {
    remedy: 'changeEmail',
    email: NOREPLY,
    setEmail: true,
  });

  assert.deepEqual([remote.oid('main^'), mine.git('config', 'user.email')], [published, NOREPLY]);
  await repository.undo(update.id);
  assert.equal(mine.git('config', 'user.email'), 'you@example.com');
});

test("an address that the server names gives way to user.email, unless it is someone else's", async (t) => {
  const { mine, remote, repository } = await stage(t);
  as(mine, 'You', 'you@home.test').commit('From home');
  enforce(remote, 'workEmail');
  await repairAndPush(repository, await repository.push(), { remedy: 'changeEmail' });
  assert.deepEqual(outgoing(remote, '%ae %ce'), ['you@example.com you@example.com']);

  const theirs = as(mine, 'Teammate', 'teammate@home.test').commit('Theirs');
  const { last } = await repair(repository, await repository.push(), {
    remedy: 'changeEmail',
    email: 'new@example.com',
  });
  assert.match(last.problem!.message, /teammate@home.test, the address of Teammate/);
  assert.equal(mine.oid('main'), theirs);
});

test('when the server does not say which of my addresses is private, none of them stays', async (t) => {
  const { mine, remote, repository } = await stage(t);
  mine.commit('From home');
  mine.config('user.email', 'you@work.test');
  mine.commit('From work');
  enforce(remote, 'privateEmail');

  const { question } = await repairAndPush(repository, await repository.push(), {
    remedy: 'changeEmail',
    email: NOREPLY,
  });

  assert.deepEqual(question.rewrite?.emails?.from, ['you@example.com', 'you@work.test']);
  assert.deepEqual(outgoing(remote, '%ae %ce'), Array(2).fill(`${NOREPLY} ${NOREPLY}`));
});

test('a refused commit in the tracking ref of a deleted branch stops the repair, until that ref is pruned', async (t) => {
  const { mine, remote, repository } = await stage(t);
  mine.commit('Once published');
  mine.git('push', '--quiet', 'origin', 'main:topic');
  remote.git('update-ref', '-d', 'refs/heads/topic');
  const tip = mine.commit('New');
  enforce(remote, 'signOff');
  const refused = await repository.push();

  const { last, questions } = await repair(repository, refused, { remedy: 'signOff' });
  assert.match(last.problem!.message, /origin\/topic, which origin has deleted.*prune/);
  assert.deepEqual([questions, mine.oid('main')], [[], tip]);

  mine.git('fetch', '--quiet', '--prune');
  await repairAndPush(repository, refused, { remedy: 'signOff' });
});

test('one rewrite repairs a large file, the trailers and the signatures that one refusal names', async (t) => {
  const { box, mine, remote, repository } = await stage(t);
  sshSigningKey(box);
  mine.commit('Earlier', { 'a.txt': 'a' });
  mine.commit('Add', { 'big.bin': large() });
  enforce(remote, 'size', 'changeId', 'signOff', 'signature');

  const { question } = await repairAndPush(repository, await repository.push(), { remedy: 'removeFile' });

  assert.deepEqual(
    [question.files, question.rewrite?.also, question.rewrite?.signOff],
    [['big.bin'], ['addChangeId', 'signOff', 'signCommits'], 'You <you@example.com>'],
  );
  assert.deepEqual(pathsEverIn(remote, 'main'), ['README.md', 'a.txt']);
  assert.deepEqual(outgoing(remote, '%G? %s %(trailers:keyonly,separator=%x20)'), [
    'G Earlier Change-Id Signed-off-by',
    'G Add Change-Id Signed-off-by',
  ]);
});

test('a sign-off that is added along with a new address has that address', async (t) => {
  const { mine, remote, repository } = await stage(t);
  mine.commit('Mine');
  enforce(remote, 'privateEmail', 'signOff');

  await repairAndPush(repository, await repository.push(), { remedy: 'changeEmail', email: NOREPLY });

  assert.deepEqual(outgoing(remote, '%ae %B'), [`${NOREPLY} Mine\n\nSigned-off-by: You <${NOREPLY}>\n`]);
});

test('signCommits signs from the first unsigned commit on, and changes nothing without a key', async (t) => {
  const { box, mine, remote, repository } = await stage(t);
  sshSigningKey(box);
  mine.git('commit', '--quiet', '--allow-empty', '--gpg-sign', '--message=Signed');
  const signed = mine.oid('main');
  mine.commit('Unsigned\n\nWith a body.');
  as(mine, 'Teammate', 'teammate@example.com').commit('Theirs');
  const kept = outgoing(mine, '%T %an %ae %aI %B');
  enforce(remote, 'signature');
  const refused = await repository.push();
  const before = localState(mine);
  const key = mine.git('config', 'user.signingKey');

  mine.config('user.signingKey', `${key}-lost`);
  const { reports, last } = await repair(repository, refused, { remedy: 'signCommits' });
  assert.deepEqual([steps(reports), localState(mine)], [['update failed signing-failed'], before]);
  assert.match(last.problem!.message, /user\.signingKey/);

  mine.config('user.signingKey', key);
  await repairAndPush(repository, refused, { remedy: 'signCommits' });
  assert.deepEqual([outgoing(remote, '%T %an %ae %aI %B'), remote.oid('main~2')], [kept, signed]);
  assert.deepEqual(outgoing(remote, '%G? %cn'), ['G You', 'G You', 'G You']);
});

test('my signed commit is signed again with my program, and I am told of the signature that is not mine', async (t) => {
  const { box, mine, remote, repository } = await stage(t);
  const gpg = signingKey(box);
  for (const repo of [mine, as(mine, 'Teammate', 'teammate@example.com')])
    repo.git('commit', '--quiet', '--allow-empty', '--gpg-sign', '--message=Signed');
  enforce(remote, 'changeId');
  const refused = await repository.push();
  await repository.repair(refused.id, { remedy: 'addChangeId', dryRun: true });
  assert.equal(gpg.calls().length, 2);

  const { question, update } = await repairAndPush(repository, refused, { remedy: 'addChangeId' });

  assert.deepEqual([outgoing(remote, '%G? %cn'), gpg.calls().length], [['G You', 'N Teammate'], 3]);
  assert.equal(question.rewrite?.lostSignatures, 1);
  assert.match(update.messages.join(), /Signatures/);
});

test('signOff adds the trailer where git finds none, and says whose statement it is', async (t) => {
  const { mine, remote, repository } = await stage(t);
  const mySignOff = 'Signed-off-by: You <you@example.com>';
  const messages = [
    `Has it\n\n${mySignOff}`,
    'fix: a subject that looks like a trailer',
    'Joins the others\n\nReviewed-by: Teammate\n  and another',
    `Quotes it\n\n${mySignOff}\n\nNote: this is\nplain text.`,
  ];
  const [first] = messages.map((message) => mine.commit(message));
  enforce(remote, 'signOff');

  const { question } = await repairAndPush(repository, await repository.push(), { remedy: 'signOff' });

  assert.equal(question.rewrite?.signOff, 'You <you@example.com>');
  assert.equal(remote.oid('main~3'), first);
  assert.deepEqual(outgoing(remote, '%B').slice(1), [
    `${messages[1]}\n\n${mySignOff}\n`,
    `${messages[2]}\n${mySignOff}\n`,
    `${messages[3]}\n\n${mySignOff}\n`,
  ]);
});

test('addChangeId keeps the encoding and headers of a commit, in a SHA-256 repository, on the way to a review', async (t) => {
  const { box } = await stage(t);
  const [remote, mine] = [
    box.init('r.git', '--bare', '--object-format=sha256'),
    box.init('m', '--object-format=sha256'),
  ];
  const person = 'Andr\xe9 <a@example.com> 1700000000 +0530';
  const text = `tree ${mine.git('write-tree')}\nauthor ${person}\ncommitter ${person}\nencoding ISO-8859-1\nchange-id z\n\nCaf\xe9\n`;
  const oidOf = (content: string) => {
    mine.write({ '.git/draft': Buffer.from(content, 'latin1') });
    return mine.git('hash-object', '-t', 'commit', '-w', '.git/draft');
  };
  mine.git('update-ref', MAIN, oidOf(text));
  enforce(remote, 'changeId');
  const repository = await open(mine);
  const refused = await repository.push({ remote: remote.url, refspecs: ['HEAD:refs/for/main'] });

  await repairAndPush(repository, refused, { remedy: 'addChangeId' });

  const trailer = /Change-Id: \w+/.exec(mine.git('log', '--format=%B'))![0];
  assert.deepEqual(remote.refs(), { 'refs/for/main': oidOf(`${text}\n${trailer}\n`) });
});

test('many commits take no more processes than few, and too many are refused before any is read', async (t) => {
  const { mine, remote } = await stage(t);
  const commands: string[] = [];
  const repository = await open(mine, { onCommand: ({ args }) => commands.push(args.join(' ')) });
  refuseWith(remote, 'missing Change-Id in message footer');
  const previewAfter = async (count: number) => {
    addCommits(mine, count);
    commands.length = 0;
    const [report] = await repository.repair(refused.id, { remedy: 'addChangeId', dryRun: true });
    return { report: report!, processes: commands.length };
  };
  addCommits(mine, 1);
  const refused = await repository.push();

  const [few, many] = [await previewAfter(1), await previewAfter(100)];
  assert.deepEqual([many.report.outcome, many.processes], ['ok', few.processes]);

  const { report } = await previewAfter(MAX_OUTGOING_COMMITS - 101);
  assert.match(report.problem!.message, /^More than 10,000 commits are unpushed/);
  assert.ok(!commands.some((command) => command.includes('--batch=')));
});
