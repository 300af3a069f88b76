import { whyNoAddon } from './addon';
import { createNativeEngine } from './native-engine';
import { pureEngine } from './pure-engine';

/** The addon if it loads, and otherwise its twin. All entry points use one, since the addon has one scratch buffer. */
export const chosenEngine = whyNoAddon === undefined ? createNativeEngine() : pureEngine;
