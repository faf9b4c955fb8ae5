import { phrases } from './translate';

export interface Manifest {
  contributes: {
    commands: { command: string; title: string | { value: string }; icon?: string }[];
    menus?: Record<string, { command: string }[]>;
  };
}

export interface CommandFace {
  title: string;
  /** A codicon's name. */
  icon?: string;
}

const faces = new Map<string, CommandFace>();

/** From the manifest as VS Code loaded it, with the titles in the user's language. */
export function loadCommandFaces(manifest: Manifest): void {
  for (const { command, title, icon } of manifest.contributes.commands)
    faces.set(command, { title: typeof title === 'string' ? title : title.value, icon: icon?.slice('$('.length, -1) });
}

/** A command as its menus show it, by its id without `refledger.`. */
export function commandFace(id: string): CommandFace | undefined {
  return faces.get(`refledger.${id}`);
}

export function commandTitle(id: string): string {
  return commandFace(id)?.title ?? id;
}

/** Its title without the "…" that promises a question, for when it is running or has run. */
export function commandName(id: string): string | undefined {
  return commandFace(id)?.title.replace(/…$/, '');
}

/** Pickers, progress and errors that several commands share. */
export const commandWords = phrases({
  noDryRun:
    'No command takes "dryRun". Use refledger.previewFetch, refledger.previewPush or refledger.previewSync without it.',
  badArgument: 'The argument "{0}" does not have a value that it can take.',
  nothingToUndo: 'There is nothing to undo.',
  chooseUndo: 'Choose what to undo',
  undoing: 'Undoing',
  nameBranchAt: 'A name for the branch at {0}',
  creating: 'Creating {0}',
  chooseRef: 'Show the history of which ref?',
  url: 'A URL…',
  typeUrl: 'The URL or path of a repository',
  invalidName: 'That is not a valid branch name.',
  nameTaken: 'That name is taken.',
  typeReviewTarget: 'The branch that the review is for, and maybe a topic: main or main/my-topic',
  aboutPartial: 'One transaction. A ref that cannot be updated is left out.',
  aboutAtomic: 'One transaction. If any ref cannot be updated, none is.',
  aboutPerRef: 'One transaction for each ref, for hooks that expect that.',
  current: 'current',
  chooseMode: 'Choose a fetch mode',
  choosePreview: 'What would you like to see before it happens?',
  noPreview: 'No preview is open.',
  nothingTicked: 'No ref is ticked, so there is nothing to apply.',
  applying: 'Applying the preview',
  listAll: 'List Them All',
  cancel: 'Cancel',
  show: 'Show',
  noSuchRepository: 'No open repository is at or named "{0}".',
  noGit: 'Git is missing or turned off. Check the settings git.path and git.enabled.',
  gitTooOld: 'This git is too old: RefLedger needs 2.34 or later.',
  noRepository: 'No git repository is open.',
  allRepositories: 'All repositories',
  chooseRepository: 'Choose a repository',
  chooseCurrentRepository: 'Which repository should Sync, Fetch and Push act on?',
  noSuchRow: 'That operation has no row for {0}.',
  selectRow: 'Select a row in the Activity view first.',
  leftHistory: 'That operation is no longer in the history.',
});
