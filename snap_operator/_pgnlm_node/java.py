"""The Java classes that the node uses."""

import jpy

BandArithmetic = jpy.get_type("org.esa.snap.core.dataop.barithm.BandArithmetic")
GPF = jpy.get_type("org.esa.snap.core.gpf.GPF")
HashMap = jpy.get_type("java.util.HashMap")
MetadataElement = jpy.get_type("org.esa.snap.core.datamodel.MetadataElement")
NullProgressMonitor = jpy.get_type("com.bc.ceres.core.NullProgressMonitor")
PixelPos = jpy.get_type("org.esa.snap.core.datamodel.PixelPos")
Product = jpy.get_type("org.esa.snap.core.datamodel.Product")
ProductData = jpy.get_type("org.esa.snap.core.datamodel.ProductData")
ProductIO = jpy.get_type("org.esa.snap.core.dataio.ProductIO")
ProductUtils = jpy.get_type("org.esa.snap.core.util.ProductUtils")
Rectangle = jpy.get_type("java.awt.Rectangle")
System = jpy.get_type("java.lang.System")
SystemUtils = jpy.get_type("org.esa.snap.core.util.SystemUtils")
UTC = jpy.get_type("org.esa.snap.core.datamodel.ProductData$UTC")

new_array = jpy.array

IN_DESKTOP = System.getProperty("netbeans.home") is not None


def reason(error: RuntimeError) -> str:
    """The message of a Java exception, which jpy raises with its class and stack."""
    return str(error).splitlines()[0].rpartition("Exception: ")[2]
