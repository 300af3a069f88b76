import * as mistakes from './mistakes';

/** Undefined in a bundle that is made for production: see scripts/bundle.js. */
export const hints: typeof mistakes | undefined = mistakes;
