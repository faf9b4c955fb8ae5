import type { RefResult } from '../../model/report';
import type { OffendingFile } from '../offending-files';
import { forRef, type Remedy, type RemedyFace } from '../remedy';
import { planChangeIds, planSignOffs } from './add-trailers';
import { planEmailChange } from './change-email';
import type { PlanRepair } from './commit-repair';
import { planMoveToLfs } from './move-to-lfs';
import { prepareRewrite } from './prepare';
import { promptOfRewrite } from './prompt';
import { planRemoval } from './remove-file';
import { hasMovableSource } from './rest-of-push';
import { rewriteAndPush } from './rewrite-and-push';
import { isRefusedAsWhole } from './server-hints';
import { planSigning } from './sign-commits';
import { planSquash } from './squash-outgoing';

/** With `suits`, the remedy is about files, and is offered if it suits each of those at fault. */
function rewrite(
  face: RemedyFace,
  planRepair: PlanRepair,
  suits?: (file: OffendingFile, row: RefResult) => boolean,
): Remedy {
  return forRef({
    ...face,
    planRepair,
    rehearse: (subject, engine) => prepareRewrite(engine, subject, planRepair),
    coversAllRefs: true,
    isOffered: (report, row, evidence) => {
      if (!hasMovableSource(row)) return false;
      if (!suits || row.cause === 'merge-commits') return true;
      const files = evidence?.files;
      if (files) return files.length > 0 && files.every((file) => !file.isElsewhere && suits(file, row));
      // Where the cause blames no file, it takes evidence to do so.
      return row.cause !== 'hook-declined' && !isRefusedAsWhole(report);
    },
    prompt: (subject, engine) => promptOfRewrite(engine, subject, planRepair),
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
  ({ size, isPublished }, { cause }) => cause === 'hook-declined' || size !== undefined || !isPublished,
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
