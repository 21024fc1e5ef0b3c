// Stands in for libBlocksRuntime, whose block classes are only room for a runtime to fill.
void *_NSConcreteGlobalBlock[32];
void *_NSConcreteMallocBlock[32];
void *_NSConcreteStackBlock[32];
