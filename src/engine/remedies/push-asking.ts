export { confirmPreview, pushWithQuestions } from '../flows/guarded-push'; // SHIM
