//! Empty. trybuild passes a package's features on to the cases only if it has a library.
