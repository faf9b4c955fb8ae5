export { settleByRefs as settlePublishedBranches } from './solved-outside'; // SHIM
