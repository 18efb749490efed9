' A cell can call any function of a standard module, even a private one, but no member of a class.
' So the formulas are the only functions outside these classes.
Option Explicit
Option Private Module

Public TheBridge As New XlcreditBridge
Public TheCommands As New XlcreditCommands
Public TheEvents As New XlcreditEvents
Public TheLinks As New XlcreditLinks
Public ThePython As New XlcreditPython
Public TheRegistry As New XlcreditRegistry
Public TheSystem As New XlcreditSystem
