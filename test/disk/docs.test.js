require('../support/examples').testExamples('disk');
