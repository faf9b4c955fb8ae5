import { phrases } from './translate';

/** The pickers and the progress of a fetch. */
export const fetchWords = phrases({
  fetchingFrom: 'Fetching from {0}',
  ofSubmodule: 'Fetch of the submodule {0}',
  fetchingFromAll: 'Fetching from all remotes',
  chooseRemote: 'Fetch from',
  oneRemote: 'One remote…',
  prune: 'Prune',
  aboutPrune: 'delete tracking refs that the remote no longer has',
  noTags: 'No tags',
  allTags: 'All tags',
  refspecs: 'Refspecs…',
  aboutRefspecs: 'type which refs to fetch',
  mode: 'Mode…',
  fetchFrom: 'Fetch from {0}',
  chooseOptions: 'Choose options, or none',
  typeRefspecs: 'Refspecs, with spaces between them',
});
