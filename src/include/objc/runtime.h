// Introspection and run-time changes to classes. The functions behave as Apple documents them, and
// those that end in _np as GNUstep does. The caller frees what a function named `copy` returns; a
// list ends with NULL, and is itself NULL when empty.
#ifndef ARCRT_RUNTIME_H
#define ARCRT_RUNTIME_H

#include <objc/message.h>
#include <objc/objc-types.h>
#include <objc/slot.h>

OBJC_BEGIN_DECLS

struct objc_method_description {
    SEL name;
    const char *types;
};

typedef struct {
    const char *name;
    const char *value;
} objc_property_attribute_t;

// Finding classes.
id objc_getClass(const char *name);
id objc_getMetaClass(const char *name);
Class objc_lookUpClass(const char *name);
Class objc_getRequiredClass(const char *name);
int objc_getClassList(Class *buffer, int capacity);
Class *objc_copyClassList(unsigned *count);
BOOL class_registerAlias_np(Class cls, const char *alias) OBJC_NONPORTABLE;

// Classes.
const char *class_getName(Class cls);
Class class_getSuperclass(Class cls);
Class class_setSuperclass(Class cls, Class superclass);
BOOL class_isMetaClass(Class cls);
size_t class_getInstanceSize(Class cls);
int class_getVersion(Class cls);
void class_setVersion(Class cls, int version);
Class objc_allocateClassPair(Class superclass, const char *name, size_t extra_bytes);
void objc_registerClassPair(Class cls);
void objc_disposeClassPair(Class cls);
void objc_send_initialize(id object) OBJC_NONPORTABLE;
BOOL objc_registerSmallObjectClass_np(Class cls, uintptr_t tag) OBJC_NONPORTABLE;

// Objects.
OBJC_RETURNS_RETAINED id class_createInstance(Class cls, size_t extra_bytes);
id objc_constructInstance(Class cls, void *zeroed_bytes);
void *objc_destructInstance(id object);
OBJC_RETURNS_RETAINED id object_copy(id object, size_t extra_bytes);
id object_dispose(id object);
Class object_getClass(id object);
Class object_setClass(id object, Class cls);
const char *object_getClassName(id object);
BOOL object_isClass(id object);
void *object_getIndexedIvars(id object);

// Methods for one object alone, kept in a subclass that object_getClass() passes over. A clone
// inherits such methods, and associated objects, from its prototype.
BOOL object_addMethod_np(id object, SEL name, IMP imp, const char *types) OBJC_NONPORTABLE;
IMP object_replaceMethod_np(id object, SEL name, IMP imp, const char *types) OBJC_NONPORTABLE;
OBJC_RETURNS_RETAINED id object_clone_np(id prototype) OBJC_NONPORTABLE;
id object_getPrototype_np(id object) OBJC_NONPORTABLE;

// Instance variables.
Ivar class_getInstanceVariable(Class cls, const char *name);
Ivar class_getClassVariable(Class cls, const char *name);
Ivar *class_copyIvarList(Class cls, unsigned *count);
BOOL class_addIvar(Class cls, const char *name, size_t size, uint8_t log2_alignment,
                   const char *types);
const char *ivar_getName(Ivar ivar);
const char *ivar_getTypeEncoding(Ivar ivar);
ptrdiff_t ivar_getOffset(Ivar ivar);
id object_getIvar(id object, Ivar ivar);
void object_setIvar(id object, Ivar ivar, id value);
// As in GNUstep, `value` points to the bytes to store, and `*address` is set to the ivar's address.
Ivar object_setInstanceVariable(id object, const char *name, void *value);
Ivar object_getInstanceVariable(id object, const char *name, void **address);

// Layouts served Apple's garbage collector. This ABI has none: they read as NULL.
const uint8_t *class_getIvarLayout(Class cls);
const uint8_t *class_getWeakIvarLayout(Class cls);
void class_setIvarLayout(Class cls, const uint8_t *layout);
void class_setWeakIvarLayout(Class cls, const uint8_t *layout);

// Methods.
Method class_getInstanceMethod(Class cls, SEL name);
Method class_getClassMethod(Class cls, SEL name);
Method *class_copyMethodList(Class cls, unsigned *count);
IMP class_getMethodImplementation(Class cls, SEL name);
IMP class_getMethodImplementation_stret(Class cls, SEL name);
BOOL class_respondsToSelector(Class cls, SEL name);
BOOL class_addMethod(Class cls, SEL name, IMP imp, const char *types);
IMP class_replaceMethod(Class cls, SEL name, IMP imp, const char *types);
SEL method_getName(Method method);
SEL method_getTypedSelector_np(Method method) OBJC_NONPORTABLE;
IMP method_getImplementation(Method method);
IMP method_setImplementation(Method method, IMP imp);
void method_exchangeImplementations(Method first, Method second);
const char *method_getTypeEncoding(Method method);
unsigned method_getNumberOfArguments(Method method);
char *method_copyReturnType(Method method);
char *method_copyArgumentType(Method method, unsigned index);
void method_getReturnType(Method method, char *buffer, size_t size);
void method_getArgumentType(Method method, unsigned index, char *buffer, size_t size);

// Blocks as methods. The block takes the receiver, then the arguments.
IMP imp_implementationWithBlock(id block);
id imp_getBlock(IMP imp);
BOOL imp_removeBlock(IMP imp);
char *block_copyIMPTypeEncoding_np(id block) OBJC_NONPORTABLE;

// Selectors. Two that have one name may be different pointers: compare them with sel_isEqual().
const char *sel_getName(SEL selector);
SEL sel_registerName(const char *name);
SEL sel_getUid(const char *name);
BOOL sel_isEqual(SEL first, SEL second);
SEL sel_registerTypedName_np(const char *name, const char *types) OBJC_NONPORTABLE;
const char *sel_getType_np(SEL selector) OBJC_NONPORTABLE;
// These store up to `capacity` items, and return how many there are.
unsigned sel_copyTypes_np(const char *name, const char **types, unsigned capacity) OBJC_NONPORTABLE;
unsigned sel_copyTypedSelectors_np(const char *name, SEL *selectors,
                                   unsigned capacity) OBJC_NONPORTABLE;

// Properties.
objc_property_t class_getProperty(Class cls, const char *name);
objc_property_t *class_copyPropertyList(Class cls, unsigned *count);
BOOL class_addProperty(Class cls, const char *name, const objc_property_attribute_t *attributes,
                       unsigned count);
void class_replaceProperty(Class cls, const char *name, const objc_property_attribute_t *attributes,
                           unsigned count);
const char *property_getName(objc_property_t property);
const char *property_getAttributes(objc_property_t property);
objc_property_attribute_t *property_copyAttributeList(objc_property_t property, unsigned *count);
char *property_copyAttributeValue(objc_property_t property, const char *name);

// Protocols.
Protocol *objc_getProtocol(const char *name);
Protocol *OBJC_UNRETAINED *objc_copyProtocolList(unsigned *count);
Protocol *OBJC_UNRETAINED *class_copyProtocolList(Class cls, unsigned *count);
Protocol *OBJC_UNRETAINED *protocol_copyProtocolList(Protocol *protocol, unsigned *count);
BOOL class_conformsToProtocol(Class cls, Protocol *protocol);
BOOL class_addProtocol(Class cls, Protocol *protocol);
const char *protocol_getName(Protocol *protocol);
BOOL protocol_isEqual(Protocol *first, Protocol *second);
BOOL protocol_conformsToProtocol(Protocol *protocol, Protocol *other);
struct objc_method_description protocol_getMethodDescription(Protocol *protocol, SEL name,
                                                             BOOL required, BOOL instance);
struct objc_method_description *protocol_copyMethodDescriptionList(Protocol *protocol,
                                                                   BOOL required, BOOL instance,
                                                                   unsigned *count);
const char *_protocol_getMethodTypeEncoding(Protocol *protocol, SEL name, BOOL required,
                                            BOOL instance);
objc_property_t protocol_getProperty(Protocol *protocol, const char *name, BOOL required,
                                     BOOL instance);
objc_property_t *protocol_copyPropertyList(Protocol *protocol, unsigned *count);
objc_property_t *protocol_copyPropertyList2(Protocol *protocol, unsigned *count, BOOL required,
                                            BOOL instance);
Protocol *objc_allocateProtocol(const char *name);
void objc_registerProtocol(Protocol *protocol);
void protocol_addProtocol(Protocol *protocol, Protocol *addition);
void protocol_addMethodDescription(Protocol *protocol, SEL name, const char *types, BOOL required,
                                   BOOL instance);
void protocol_addProperty(Protocol *protocol, const char *name,
                          const objc_property_attribute_t *attributes, unsigned count,
                          BOOL required, BOOL instance);

// Associated objects.
typedef uintptr_t objc_AssociationPolicy;
enum {
    OBJC_ASSOCIATION_ASSIGN = 0,
    OBJC_ASSOCIATION_RETAIN_NONATOMIC = 1,
    OBJC_ASSOCIATION_COPY_NONATOMIC = 3,
    OBJC_ASSOCIATION_RETAIN = 01401,
    OBJC_ASSOCIATION_COPY = 01403,
};
void objc_setAssociatedObject(id host, const void *key, id value, objc_AssociationPolicy policy);
id objc_getAssociatedObject(id host, const void *key);
void objc_removeAssociatedObjects(id host);

// Called by a for-in loop whose collection changed. It runs the handler, or else aborts.
void objc_enumerationMutation(id collection);
void objc_setEnumerationMutationHandler(void (*handler)(id collection));

// Returns the old setting. arcrt always behaves as Apple's runtime does, whatever is set.
int objc_set_apple_compatible_objcxx_exceptions(int enabled) OBJC_NONPORTABLE;

OBJC_END_DECLS

// The letters of type encodings.
#define _C_ID '@'
#define _C_CLASS '#'
#define _C_SEL ':'
#define _C_BOOL 'B'
#define _C_CHR 'c'
#define _C_UCHR 'C'
#define _C_SHT 's'
#define _C_USHT 'S'
#define _C_INT 'i'
#define _C_UINT 'I'
#define _C_LNG 'l'
#define _C_ULNG 'L'
#define _C_LNG_LNG 'q'
#define _C_ULNG_LNG 'Q'
#define _C_FLT 'f'
#define _C_DBL 'd'
#define _C_BFLD 'b'
#define _C_VOID 'v'
#define _C_UNDEF '?'
#define _C_PTR '^'
#define _C_CHARPTR '*'
#define _C_ATOM '%'
#define _C_ARY_B '['
#define _C_ARY_E ']'
#define _C_UNION_B '('
#define _C_UNION_E ')'
#define _C_STRUCT_B '{'
#define _C_STRUCT_E '}'
#define _C_VECTOR '!'
#define _C_COMPLEX 'j'
#define _C_CONST 'r'
#define _C_IN 'n'
#define _C_INOUT 'N'
#define _C_OUT 'o'
#define _C_BYCOPY 'O'
#define _C_ONEWAY 'V'

#ifndef GNUSTEP_LIBOBJC_NO_LEGACY
#include <objc/runtime-deprecated.h>
#endif

#endif
