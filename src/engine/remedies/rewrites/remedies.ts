import type { OffendingFile } from '../offending-files';
import { forRef, type Remedy, type RemedyFace } from '../remedy';
import { planChangeIds, planSignOffs } from './add-trailers';
import { planEmailChange } from './change-email';
import type { PlanRepair } from './commit-repair';
import { planMoveToLfs } from './move-to-lfs';
import { hasMovableSource } from './prepare';
import { promptOfRewrite } from './prompt';
import { planRemoval } from './remove-file';
import { rewriteAndPush } from './rewrite-and-push';
import { planSigning } from './sign-commits';
import { planSquash } from './squash-outgoing';

/** With `suits`, the remedy is about files, and is offered if it suits each of those at fault. */
function rewrite(face: RemedyFace, planRepair: PlanRepair, suits?: (file: OffendingFile) => boolean): Remedy {
  return forRef({
    ...face,
    planRepair,
    coversAllRefs: true,
    isOffered: ({ problem }, row, evidence) => {
      if (!hasMovableSource(row)) return false;
      if (!suits) return true;
      const files = evidence?.files;
      // When the push as a whole is too large, it takes evidence to blame a file.
      return files ? files.length > 0 && files.every(suits) : !problem?.wholePush;
    },
    prompt: (subject, engine) => promptOfRewrite(engine, subject, planRepair, planRepair === planRemoval),
    run: (flow, subject) => rewriteAndPush(flow, subject, planRepair),
  });
}

export const removeFile = rewrite(
  {
    id: 'removeFile',
    title: 'Remove from Commits…',
    icon: 'trash',
    effect: () => 'Takes the file out of your unpushed commits, then pushes. A copy on your disk stays.',
  },
  planRemoval,
  // A file that the remote has must stay, and only the user can take a secret out of it.
  ({ size, isPublished }) => size !== undefined || !isPublished,
);

export const moveToLfs = rewrite(
  {
    id: 'moveToLfs',
    title: 'Move to Git LFS…',
    icon: 'archive',
    effect: () => 'Stores the file with Git LFS in your unpushed commits, then pushes.',
  },
  planMoveToLfs,
  ({ fitsLfs }) => fitsLfs === true,
);

export const squashOutgoing = rewrite(
  {
    id: 'squashOutgoing',
    title: 'Squash Commits…',
    icon: 'fold',
    effect: () => 'Makes one commit of your unpushed ones, so that what they added and removed again is gone.',
  },
  planSquash,
  ({ isGone }) => isGone === true,
);

export const changeEmail = rewrite(
  {
    id: 'changeEmail',
    title: 'Change Email…',
    icon: 'mail',
    effect: () => 'Puts another address in your unpushed commits, then pushes.',
  },
  planEmailChange,
);

export const signCommits = rewrite({ id: 'signCommits', title: 'Sign Commits…', icon: 'key' }, planSigning);

export const addChangeId = rewrite({ id: 'addChangeId', title: 'Add Change-Id…', icon: 'tag' }, planChangeIds);

export const signOff = rewrite({ id: 'signOff', title: 'Sign Off Commits…', icon: 'edit' }, planSignOffs);
