// The classes of libSBML that our headers name. Debian builds libSBML with global names, and conda-forge with a
// namespace. After this header they are global with either.
#pragma once

#include <sbml/common/libsbml-namespace.h>

LIBSBML_CPP_NAMESPACE_BEGIN
class ASTNode;
class Model;
class SBMLDocument;
LIBSBML_CPP_NAMESPACE_END

LIBSBML_CPP_NAMESPACE_USE
