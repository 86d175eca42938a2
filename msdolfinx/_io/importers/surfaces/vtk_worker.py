"""A script that converts an OBJ or legacy VTK file to VTK's XML: `python vtk_worker.py SOURCE TARGET`.

VTK's readers of these formats crash on damaged files, and take the memory that a header asks for, so they get a
process of their own. It fails at any complaint, since VTK would go on with a part of the mesh.
"""

import html
import os
import sys
from contextlib import suppress
from typing import Any


def convert(source: str, target: str) -> None:
    from vtkmodules.vtkCommonCore import vtkLogger, vtkOutputWindow, vtkStringOutputWindow
    from vtkmodules.vtkIOGeometry import vtkOBJReader
    from vtkmodules.vtkIOLegacy import vtkDataSetReader
    from vtkmodules.vtkIOXML import vtkXMLDataSetWriter

    with suppress(ImportError, ValueError, OSError):  # a lower limit is in force, or the system has none
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_DATA, (500_000_000 + 30 * os.path.getsize(source),) * 2)
    vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_OFF)
    vtkOutputWindow.SetInstance(complaints := vtkStringOutputWindow())
    reader: Any = vtkOBJReader() if source.endswith(".obj") else vtkDataSetReader()
    if isinstance(reader, vtkDataSetReader):
        reader.ReadAllScalarsOn()
        reader.ReadAllColorScalarsOn()
    reader.SetFileName(source)
    reader.Update()
    if not complaints.GetOutput():
        for data in map(reader.GetOutput().GetAttributesAsFieldData, range(3)):  # of points, cells and the whole
            for array in map(data.GetAbstractArray, range(data.GetNumberOfArrays())):
                array.SetName(html.escape(str(array.GetName())))  # the writer does not
        writer = vtkXMLDataSetWriter()
        writer.SetInputData(reader.GetOutput())
        writer.SetFileName(target)
        writer.SetCompressorTypeToNone()
        writer.Write()
    sys.exit(complaints.GetOutput() or None)


if __name__ == "__main__":
    convert(*sys.argv[1:])
