import { cleanLine, type LedgerQuestion, type NoRewrite, type Question, type RewriteFacts } from '../engine';
import { commandTitle } from './commands';
import { commits, figure, fileSize, firstOf, lines, paragraphs, refNames, shortId, type Dialog } from './text';
import { t } from './translate';

const MAX_LISTED = 6;

export function rewriteDialog(question: Question): Dialog {
  const { rewrite, ref, files, total = question.commits.length } = question;
  const { moved = [ref], leftBehind = [], leftOut, lostSignatures = 0, secret } = rewrite ?? {};
  const { title, effect, button } = describeRewrite(rewrite, files.length > 0 ? fileNames(files) : '', commits(total));
  const subjects = question.commits.map(({ oid, subject }) => `${shortId(oid)} ${subject}`);
  const detail = paragraphs(
    secret && t('The secret has already been sent to the server. Revoke it, and use a new one.'),
    effect,
    ...(rewrite?.also ?? []).map((remedy) => describeFurtherRepair(remedy, rewrite)),
    files.length > 1 && lines(...firstOf(files.map(cleanLine), MAX_LISTED)),
    lines(t('Rewritten in {0}:', refNames(moved)), ...firstOf(subjects, MAX_LISTED, total)),
    leftBehind.length > 0 && t('Left on the old commits: {0}.', refNames(leftBehind)),
    leftOut && t('Not pushed, since they would still have the fault: {0}.', refNames(leftOut)),
    lostSignatures > 0 && t('Signatures that your key cannot make again are lost: {0}.', figure(lostSignatures)),
    t('Your uncommitted changes stay as they are.'),
  );
  return { title, detail, buttons: { proceed: button } };
}

function describeRewrite(
  facts: RewriteFacts | undefined,
  files: string,
  count: string,
): { title: string; effect?: string; button: string } {
  switch (facts?.remedy) {
    case 'removeFile':
      return {
        title: t('Remove {0} from {1} and push?', files, count),
        effect: facts.notOnDisk
          ? t(
              'This branch is not checked out, so {0} will be left only in the old commits, which git deletes in time. To keep a copy on disk, switch to the branch first.',
              fileNames(facts.notOnDisk),
            )
          : t('Nothing is deleted from your disk.'),
        button: t('Remove and Push'),
      };
    case 'moveToLfs':
      return {
        title: t('Move {0} to Git LFS and push?', files),
        effect: t("The content goes to the server's LFS store. Whoever clones needs Git LFS to get it."),
        button: t('Move and Push'),
      };
    case 'squashOutgoing':
      return {
        title: t('Squash {0} and push?', count),
        effect: files
          ? t('The new commit has your latest files and all the messages, but no earlier version of {0}.', files)
          : t('The new commit has your latest files and all the messages, and is no merge.'),
        button: t('Squash and Push'),
      };
    case 'rebaseAndPush':
      return {
        title: t('Rebase {0} into one line and push?', count),
        effect: t('The merge commits go. Your files end up exactly as they are now.'),
        button: t('Rebase and Push'),
      };
    case 'changeEmail':
      return {
        title: t('Change your email address in {0} and push?', count),
        effect: cleanLine(t('{0} becomes {1}.', facts.emails?.from.join(', ') ?? '', facts.emails?.to ?? '')),
        button: t('Change and Push'),
      };
    case 'signCommits':
      return {
        title: t('Sign {0} and push?', count),
        effect: t('Git signs each with your key, and names you as its committer.'),
        button: t('Sign and Push'),
      };
    case 'addChangeId':
      return { title: t('Add a Change-Id where it is missing, and push?'), button: t('Add and Push') };
    case 'signOff':
      return {
        title: t('Sign off these commits and push?'),
        effect: aboutSignOff(facts),
        button: t('Sign Off and Push'),
      };
    default:
      return { title: t('Rewrite {0} and push?', count), button: t('Rewrite and Push') };
  }
}

/** The server named these faults too, so the same rewrite repairs them. */
function describeFurtherRepair(remedy: string, facts: RewriteFacts | undefined): string | undefined {
  switch (remedy) {
    case 'addChangeId':
      return t('The server also wants a Change-Id, so one is added where it is missing.');
    case 'signOff':
      return `${t('The server also wants a sign-off, so yours is added where it is missing.')} ${aboutSignOff(facts)}`;
    case 'signCommits':
      return t('The server also wants signatures, so git signs each with your key, and names you as its committer.');
    default:
      return undefined;
  }
}

function aboutSignOff(facts: RewriteFacts | undefined): string {
  return t(
    '"Signed-off-by: {0}" is your own statement, usually that you have the right to submit this work under the license of the project.',
    cleanLine(facts?.signOff ?? ''),
  );
}

export function whyNoRewrite(reason: NoRewrite): string {
  switch (reason.kind) {
    case 'no-branch':
      return t('Only a branch or tag can be repaired. Create a branch at this commit, and push that.');
    case 'no-file':
      return t('The server names no file of these commits, so RefLedger cannot tell what to take out.');
    case 'needs-fix':
      return t('The file has to stay. Take the secret out and commit, and then the commits can be squashed.');
    case 'cannot-work':
      return reason.message;
  }
}

export function namedByServer(): string {
  return t('Named:');
}

export function largeFilesDialog(question: Extract<LedgerQuestion, { kind: 'large-files' }>): Dialog {
  const { files, limit, host, remedies } = question;
  const sizes = files.map(
    ({ path, size = 0, commit }) => `${cleanLine(path)} · ${fileSize(size)} · ${shortId(commit)}`,
  );
  const whose = host
    ? t('{0} refuses files over {1}.', host, fileSize(limit))
    : t('You have asked to be warned of files over {0}.', fileSize(limit));
  return {
    title: files.length === 1 ? t('This push holds a large file.') : t('This push holds several large files.'),
    detail: paragraphs(
      lines(...firstOf(sizes, MAX_LISTED)),
      `${whose} ${t('Nothing has been sent yet.')}`,
      files.some(({ isElsewhere }) => isElsewhere) &&
        t('Another remote has these commits, so RefLedger does not rewrite them.'),
    ),
    buttons: { ...Object.fromEntries(remedies.map((id) => [id, commandTitle(id)])), proceed: t('Push Anyway') },
  };
}

function fileNames(files: readonly string[]): string {
  return files.length === 1 ? cleanLine(files[0] ?? '') : t('{0} files', figure(files.length));
}
