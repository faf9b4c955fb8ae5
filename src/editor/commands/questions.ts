import * as vscode from 'vscode';
import type { Flow, Question } from '../../engine';
import { shortName } from '../../engine/internal';
import { rewriteDialog } from '../../wording/rewrites';
import { ago, commits, lines, paragraphs } from '../../wording/text';
import type { OpenRepository } from '../workspace/open-repository';
import { choose, listCommitsAsText, listFilesAsText } from './confirm';
import { confirmLosses } from './confirm-losses';

type Dialog = (question: Question, repo: OpenRepository) => Promise<string | undefined>;

/** Shows a dialog whose buttons stand for the question's choices, and gives the choice. */
async function pick(title: string, detail: string, buttons: Record<string, string>): Promise<string | undefined> {
  const chosen = await choose(title, detail, ...Object.values(buttons));
  return Object.keys(buttons).find((choice) => buttons[choice] === chosen);
}

const aboutLosses: Dialog = async (question, repo) => ((await confirmLosses(repo, question)) ? 'proceed' : undefined);

function aboutRepair(question: Question): Promise<string | undefined> {
  const { message, detail, button } = rewriteDialog(question);
  return pick(message, detail, { proceed: button });
}

function aboutRebase(question: Question): Promise<string | undefined> {
  const name = shortName(question.ref);
  const [title, why] =
    question.files.length > 0
      ? [
          vscode.l10n.t('Rebasing {0} will redo a merge that you resolved by hand', name),
          lines(
            vscode.l10n.t('What you wrote in these files then is not carried over. A merge keeps it.'),
            listFilesAsText(question.files),
          ),
        ]
      : [
          vscode.l10n.t('Rebasing {0} will copy commits of another branch', name),
          vscode.l10n.t('They are published under another name, and would then exist twice. A merge avoids that.'),
        ];
  return pick(title, paragraphs(listCommitsAsText(question), why), { proceed: vscode.l10n.t('Rebase Anyway') });
}

const DIALOGS: Record<Question['kind'], Dialog> = {
  force: aboutLosses,
  delete: (question, repo) =>
    question.createdAt === undefined
      ? aboutLosses(question, repo)
      : pick(
          vscode.l10n.t('Remove this lock file?'),
          lines(
            ...question.files,
            vscode.l10n.t(
              'It was created {0}. Remove it only if no other git is working in this repository.',
              ago(question.createdAt),
            ),
          ),
          { proceed: vscode.l10n.t('Remove and Retry') },
        ),
  'removed-there': (question) =>
    pick(
      vscode.l10n.t(
        '{0} no longer has {1} of {2}',
        question.remote ?? '',
        commits(question.total ?? question.commits.length),
        shortName(question.ref),
      ),
      paragraphs(
        listCommitsAsText(question),
        vscode.l10n.t(
          'A force push removed them there, maybe on purpose, such as to take back a secret. If you keep them, your next push sends them back. If you drop them, your other commits stay, and you can undo it.',
        ),
      ),
      { drop: vscode.l10n.t('Drop Them'), keep: vscode.l10n.t('Keep Them') },
    ),
  strategy: (question) =>
    pick(
      vscode.l10n.t('{0} and {1} both have new commits', shortName(question.ref), question.remote ?? ''),
      paragraphs(
        lines(vscode.l10n.t('Yours:'), listCommitsAsText(question)),
        vscode.l10n.t(
          'Rebase puts yours on top of theirs. Merge keeps both as they are, and joins them with a new commit.',
        ),
      ),
      { rebase: vscode.l10n.t('Rebase'), merge: vscode.l10n.t('Merge') },
    ),
  conflict: ({ ref, files }) =>
    pick(
      vscode.l10n.t('Updating {0} will stop on a conflict', shortName(ref)),
      paragraphs(
        listFilesAsText(files),
        vscode.l10n.t(
          'Nothing has changed yet. If you go on, you resolve the conflict and continue, or abort and have everything back.',
        ),
      ),
      { proceed: vscode.l10n.t('Go On and Resolve') },
    ),
  overwrite: ({ ref, files }) =>
    pick(
      vscode.l10n.t('Updating {0} will overwrite files that git ignores', shortName(ref)),
      paragraphs(listFilesAsText(files), vscode.l10n.t('Your versions are saved first, and Undo brings them back.')),
      { proceed: vscode.l10n.t('Overwrite') },
    ),
  rewrite: (question) => (question.rewrite ? aboutRepair(question) : aboutRebase(question)),
};

/** The editor's dialogs, as a flow's `ask`. */
export function dialogsFor(repo: OpenRepository): NonNullable<Flow['ask']> {
  return (question) => DIALOGS[question.kind](question, repo);
}
